"""Gauge files as arrays."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.typing import NDArray

import lhqet


def plaquette(links: NDArray[np.complex128]) -> float:
    def plane(mu: int, nu: int) -> float:
        def path(first: int, second: int) -> NDArray[np.complex128]:
            return links[..., first, :, :] @ np.roll(links[..., second, :, :], -1, first)

        return float(np.mean(np.sum(path(mu, nu) * path(nu, mu).conj(), (-1, -2)).real)) / 3

    return float(np.mean([plane(mu, nu) for mu in range(4) for nu in range(mu)]))


@pytest.fixture(scope="module")
def kept(tmp_path_factory: pytest.TempPathFactory) -> tuple[Path, float]:
    """A field with four different extents, and its plaquette."""
    folder = tmp_path_factory.mktemp("chain")
    chain = {"measurements": 1, "thermalisation": 2, "keep": {"every": 1}}
    keys = {"name": "e", "extents": [4, 6, 8], "T": 10, "boundary": "periodic", "beta": 6}
    (folder / "in.json").write_text(json.dumps({"ensembles": [{**keys, "chain": chain}]}))
    subprocess.run(["lhqet-run", "in.json", "--output", "."], cwd=folder, check=True)
    found = json.loads((folder / "results.json").read_text())["ensembles"]["e"]["observables"]
    return next(folder.rglob("*.cnfg")), found["plaquette"]["value"]


@pytest.mark.parametrize("kind", ["openqcd", "nersc", "ildg", "scidac", "milc"])
def test_every_format(kind: str, kept: tuple[Path, float], tmp_path: Path) -> None:
    path = tmp_path / "field.gz"
    subprocess.run(["lhqet", "convert", kept[0], path, "--format", kind], check=True)
    links = lhqet.read_gauge(path)
    assert links.shape == (10, 4, 6, 8, 4, 3, 3)
    assert plaquette(links) == pytest.approx(kept[1], abs=1e-6)
    assert np.allclose(links, lhqet.read_gauge(kept[0]), atol=1e-6)


def test_a_bad_file_is_refused(kept: tuple[Path, float], tmp_path: Path) -> None:
    (tmp_path / "short").write_bytes(kept[0].read_bytes()[:-8])
    with pytest.raises(OSError, match="short"):
        lhqet.read_gauge(tmp_path / "short")
    with pytest.raises(ValueError, match="holds a lattice"):
        lhqet.read_gauge(kept[0], extents=(4, 4, 4, 4))
    with pytest.raises(FileNotFoundError):
        lhqet.read_gauge(tmp_path / "absent")
