"""Gauge files as arrays."""

import numpy as np
from numpy.typing import NDArray

from ._core import GaugeFile
from ._paths import Path, existing


def read_gauge(
    path: Path,
    *,
    extents: tuple[int, int, int, int] | None = None,
    field: int | None = None,
    transpose: bool = False,
) -> NDArray[np.complex128]:
    """Read a gauge file of any format that `lhqet inspect` knows.

    Returns U[x0, x1, x2, x3, mu, row, column], where mu = 0 is time.

    `extents` gives the lattice of a LIME file that lacks it, with time first. `field` picks one of
    several in such a file, counted from 1. `transpose` is for matrices stored column by column.

    Raises `OSError` if the file is damaged, or fails its checksum or plaquette.
    """
    if min([*(extents or []), 1 if field is None else field]) < 1:
        raise ValueError("extents and field must be positive")
    file = GaugeFile(existing(path), extents, field, transpose)
    if extents is not None and list(extents) != file.extents:
        raise ValueError(f"{path} holds a lattice of {tuple(file.extents)}, and not {extents}")
    links = np.empty((*file.extents, 4, 3, 3), dtype=np.complex128)
    for time_slice in links:
        time_slice[...] = np.frombuffer(file.next_slice(), links.dtype).reshape(time_slice.shape)
    file.verify()
    return links
