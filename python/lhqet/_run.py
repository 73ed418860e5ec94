"""A run and its ensembles, as mappings from the names of `results.json`."""

import json
import operator
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import pandas as pd
import pyerrors as pe

from ._core import Analysis
from ._observables import Observables
from ._paths import Path, existing
from ._plot import Plot, plots


def load(
    path: Path,
    *more: Path,
    discard: int = 0,
    input: Path | None = None,
    sigma_m_min_L: int | None = None,
    sigma_m_degree: int | None = None,
    omega_min_L: int | None = None,
    static: str | Sequence[str] | None = None,
    no_control_variates: bool = False,
    no_free_field: bool = False,
    assume_unit_weights: bool = False,
) -> "Run":
    """Analyse run folders, packed files or folders of them, as `lhqet analyse` does.

    Runs with other seeds add up. One input file, such as `input/paper-tables.json`, is analysed
    from its printed numbers alone. Nothing is written. The keywords are the flags of that command:

    discard: drop so many measurements at the start of every replica.
    input: take the `physical` and `analysis` sections from this file.
    sigma_m_min_L, omega_min_L: the coarsest L/a in the limits of the steps, and of the matching.
    sigma_m_degree: the degree of the polynomial sigma_m(u).
    static: the static actions in the limits, such as ["EH", "HYP2"].
    no_control_variates, no_free_field: do without these two ways to smaller errors.
    assume_unit_weights: count configurations that lack a reweighting factor with 1.

    Raises `FileNotFoundError`, `ValueError` for a bad choice or for runs that do not fit together,
    and `OSError` for damaged data.
    """
    actions = static.split(",") if isinstance(static, str) else static
    choices = {
        "discard": discard,
        "input": None if input is None else existing(input),
        "sigma_m_min_L": sigma_m_min_L,
        "sigma_m_degree": sigma_m_degree,
        "omega_min_L": omega_min_L,
        "static": None if actions is None else [str(it).strip().upper() for it in actions],
        "no_control_variates": no_control_variates,
        "no_free_field": no_free_field,
        "assume_unit_weights": assume_unit_weights,
    }
    # NumPy's integers are no `int`.
    text = json.dumps(choices, default=operator.index)
    return Run(Analysis([existing(it) for it in (path, *more)], text))


class _Named(Mapping[str, Any]):
    """What a run and an ensemble share."""

    def __init__(
        self,
        build: Observables,
        places: dict[str, Any],
        rows: dict[str, Any],
        drawn: dict[str, int],
    ) -> None:
        self._build, self._places, self._rows, self._drawn = build, places, rows, drawn

    def __getitem__(self, name: str) -> Any:
        place = self._place(name)
        if isinstance(place, int):
            return self._build(place)
        entries = place if isinstance(place, list) else place["places"]
        values = [None if it is None else self._build(it) for it in entries]
        return values if isinstance(place, list) else pe.Corr([None] * place["from"] + values)

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def _place(self, name: str) -> Any:
        if name not in self._places:
            raise KeyError(self._rows.get(name, {}).get("failure", name))
        return self._places[name]

    def _frame(self, columns: list[str]) -> pd.DataFrame:
        rows = [[row.get(column) for column in columns] for row in self._rows.values()]
        return pd.DataFrame(rows, pd.Index([*self._rows], name="name"), columns)

    @cached_property
    def plots(self) -> Mapping[str, Plot]:
        """The report's plots, by the names of their files."""
        return plots(self._build.analysis, self._drawn)


class Ensemble(_Named):
    """Maps an ensemble's observables to `pyerrors.Obs`, and its correlators to `pyerrors.Corr`.

    A correlator's index is the time x0. Any other stored list gives a list of `Obs`.
    """

    def table(self) -> pd.DataFrame:
        """One row for each observable: `value`, `error` and `tau_int`."""
        return self._frame(["value", "error", "tau_int"])

    def __repr__(self) -> str:
        return f"<lhqet.Ensemble of {len(self)} observables and correlators>"


class Run(_Named):
    """Maps the names of results, such as `r0_Mb`, to `pyerrors.Obs`. `load` gives one.

    A result that the data do not allow raises a `KeyError` with the reason.
    """

    ensembles: Mapping[str, Ensemble]
    """Those that have measurements, by name."""
    warnings: list[str]
    """What looks wrong, and why any result is missing."""
    caveats: list[str]
    """What the results and their errors assume."""

    def __init__(self, analysis: Analysis) -> None:
        index, file = json.loads(analysis.index), json.loads(analysis.results)
        build = Observables(analysis, index)
        super().__init__(build, index["results"], file["results"], index["plots"])
        self.warnings, self.caveats = file["warnings"], file.get("caveats", [])
        self.ensembles = {
            name: Ensemble(
                build, it["entries"], file["ensembles"][name]["observables"], it["plots"]
            )
            for name, it in index["ensembles"].items()
        }

    def table(self) -> pd.DataFrame:
        """One row for each result, with the columns that `results.json` has for it."""
        errors = ["error", "statistical_error", "systematic_error"]
        return self._frame(["value", *errors, "origin", "chi2", "dof", "failure"])

    def budget(self, name: str) -> pd.DataFrame:
        """A result's errors by source, from the largest down: the `group` and the `error`."""
        shares = self._build.analysis.budget(self._place(name))
        return pd.DataFrame(shares, columns=["source", "group", "error"]).set_index("source")

    def gamma_method(self, obs: pe.Obs) -> pe.Obs:
        """Give `obs`, which is computed from this run's numbers, the program's error. Returns `obs`.

        `obs.gamma_method()` gives the error of pyerrors, which allows nothing for a short or
        doubtful chain. An error that the data cannot give is NaN.
        """
        return self._build.with_error(obs)

    def __repr__(self) -> str:
        return f"<lhqet.Run of {len(self)} results and {len(self.ensembles)} ensembles>"
