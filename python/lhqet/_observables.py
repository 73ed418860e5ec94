"""From the sources of an estimate to a `pyerrors.Obs`."""

import math
from typing import Any

import numpy as np
import pyerrors as pe
from pyerrors.covobs import Covobs

from ._core import Analysis

# pyerrors finds no window in a shorter chain.
FEWEST_MEASUREMENTS = 5
# Nor can it add a tail, unless one replica has so many.
SHORTEST_TAIL = 8


class Observables:
    """Builds all of a run's on the same sources, so that they stay correlated."""

    def __init__(self, analysis: Analysis, index: dict[str, Any]) -> None:
        self.analysis = analysis
        self.ensembles = index["ensembles"]
        # The lengths of the replicas, by the name that pyerrors has for their ensemble.
        self.lengths = {
            ensemble["name"]: [len(numbers) for _, numbers in ensemble["replicas"]]
            for ensemble in self.ensembles.values()
        }
        # For each line of the budgets, its independent sources with their errors.
        self.inputs: dict[str, dict[int, float]] = {}
        for source, (name, error) in index["inputs"].items():
            name = name.replace("|", "%7C")
            name += " (input)" * (name in self.lengths)
            self.inputs.setdefault(name, {})[int(source)] = error
        for ensemble in self.ensembles.values():
            name = ensemble["name"]
            if max(self.lengths[name]) < SHORTEST_TAIL:
                # A longer run of the same name may have left one.
                pe.Obs.tau_exp_dict.pop(name, None)
            elif ensemble["tau_exp"] is not None:
                pe.Obs.tau_exp_dict[name] = ensemble["tau_exp"]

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
        return self.with_error(obs)

    def with_error(self, obs: pe.Obs) -> pe.Obs:
        """Run the Γ-method of pyerrors, and put the program's error in place of each ensemble's."""
        replicas = obs.e_content
        own = {
            name: [obs.deltas[replica] for replica in replicas[name]]
            for name in obs.mc_names
            if name in self.lengths
        }
        if any(sum(map(len, deltas)) < FEWEST_MEASUREMENTS for deltas in own.values()):
            obs._dvalue = math.nan
            return obs
        obs.gamma_method()
        for name, deltas in own.items():
            lengths = self.lengths[name]
            if [len(it) for it in deltas] == [sum(lengths)]:
                # The replicas may have been joined for pyerrors.
                deltas = np.split(deltas[0], np.cumsum(lengths[:-1], dtype=int))
            # What does not fluctuate keeps the error 0.
            if np.ptp(np.concatenate(deltas)):
                error = self.analysis.error(name, [it.tolist() for it in deltas])
                obs.e_dvalue[name] = math.nan if error is None else error
        obs._dvalue = math.hypot(*obs.e_dvalue.values())
        return obs

    def chains(self, name: str, history: list[list[float]]) -> list[tuple[str, Any, float, Any]]:
        """Each replica's name and configurations, the mean of all, and the deviations from it."""
        ensemble, whole = self.ensembles[name], np.concatenate(history)
        replicas = [(*it, np.array(values)) for it, values in zip(ensemble["replicas"], history)]
        if ensemble["is_joined"]:
            replicas = [("joined", None, whole)]
        chains, mean = [], float(np.mean(whole))
        for label, numbers, values in replicas:
            if ensemble["is_joined"] or ensemble["is_renumbered"]:
                numbers = range(1, len(values) + 1)
            chains.append((f"{ensemble['name']}|{label}", numbers, mean, values - mean))
        return chains
