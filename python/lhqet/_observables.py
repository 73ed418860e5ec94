"""From the sources of an estimate to a `pyerrors.Obs`."""

from typing import Any

import numpy as np
import pyerrors as pe
from pyerrors.covobs import Covobs

from ._core import Analysis

# pyerrors finds no window in a shorter chain.
FEWEST_MEASUREMENTS = 5


class Observables:
    """Builds all of a run's on the same sources, so that they stay correlated."""

    def __init__(self, analysis: Analysis, index: dict[str, Any]) -> None:
        self.analysis = analysis
        self.ensembles = index["ensembles"]
        taken = {ensemble["name"] for ensemble in self.ensembles.values()}
        # For each line of the budgets, its independent sources with their errors.
        self.inputs: dict[str, dict[int, float]] = {}
        for source, (name, error) in index["inputs"].items():
            name = name.replace("|", "%7C")
            self.inputs.setdefault(name + " (input)" * (name in taken), {})[int(source)] = error
        for ensemble in self.ensembles.values():
            if ensemble["tau_exp"] is not None:
                pe.Obs.tau_exp_dict[ensemble["name"]] = ensemble["tau_exp"]

    def __call__(self, place: int) -> pe.Obs:
        value, histories, derivatives = self.analysis.parts(place)
        chains = [it for name, history in histories.items() for it in self.chains(name, history)]
        names, numbers, means, deltas = ([it[k] for it in chains] for k in range(4))
        # The public constructor takes one ensemble, and sums of those would lose the last digits.
        obs = pe.Obs(deltas, names, numbers, means=means)
        obs._value = value
        for name, errors in self.inputs.items():
            if not derivatives.keys().isdisjoint(errors):
                gradient = [derivatives.get(source, 0.0) for source in errors]
                obs.names.append(name)
                obs.covobs[name] = Covobs(0.0, np.square([*errors.values()]), name, grad=gradient)
        if all(sum(map(len, it)) >= FEWEST_MEASUREMENTS for it in histories.values()):
            obs.gamma_method()
        return obs

    def chains(self, name: str, history: list[list[float]]) -> list[tuple[str, Any, float, Any]]:
        """Each replica's name, configurations, mean and deviations from it."""
        ensemble, whole = self.ensembles[name], np.concatenate(history)
        replicas = [(*it, np.array(values)) for it, values in zip(ensemble["replicas"], history)]
        if ensemble["is_joined"]:
            replicas = [("joined", range(1, len(whole) + 1), whole)]
        chains = []
        for label, numbers, values in replicas:
            mean = float(np.mean(whole if ensemble["shares_mean"] else values))
            chains.append((f"{ensemble['name']}|{label}", numbers, mean, values - mean))
        return chains
