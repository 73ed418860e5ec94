"""The report's plots."""

import io
from dataclasses import dataclass, field

import pandas as pd

from ._core import Analysis


@dataclass(frozen=True, eq=False)
class Plot:
    """A plot of the report. A notebook shows it."""

    svg: str = field(repr=False)
    """The picture."""
    data: pd.DataFrame = field(repr=False)
    """One row for each point: `series`, `kind`, `x`, `y` and `error`."""

    def _repr_svg_(self) -> str:
        return self.svg


def plots(analysis: Analysis, places: dict[str, int]) -> dict[str, Plot]:
    drawn = {name: analysis.plot(place) for name, place in places.items()}
    return {name: Plot(svg, pd.read_csv(io.BytesIO(csv))) for name, (svg, csv) in drawn.items()}
