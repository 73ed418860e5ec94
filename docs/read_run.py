"""Γ_stat of one ensemble with pyerrors: from the raw HDF5 files, and from an export.

lhqet export DIR
python3 read_run.py DIR ENSEMBLE ACTION
"""

import sys
from pathlib import Path

import h5py
import numpy as np
import pyerrors as pe

run, name, action = Path(sys.argv[1]), sys.argv[2], sys.argv[3]


def correlator(record: str, x0: int) -> pe.Obs:
    """One time slice of a stored correlator, on all replicas."""
    replicas = sorted((run / "ensembles" / name).glob("replica-*"))
    samples = []
    for replica in replicas:
        parts = []
        for path in sorted(replica.glob("measurements-*.h5")):
            with h5py.File(path, "r", locking=False) as file:
                parts.append(file["records"][f"{record}:{action}"][:, x0 - 1])
        samples.append(np.concatenate(parts))
    # pyerrors takes replicas of other names for independent data, so these are the export's.
    numbers = [int(replica.name.removeprefix("replica-")) for replica in replicas]
    return pe.Obs(samples, [f"{name}|r{number}" for number in numbers])


export = pe.input.json.load_json_dict(
    str(run / "export" / f"{name}.json.gz"), verbose=False, full_output=True
)
ensemble = export["description"]["ensemble"]
c_a, middle = ensemble["improvement"]["cA_stat"][action], ensemble["shape"]["T"] // 2
before, after = (
    correlator("fA_stat", x0) + c_a * correlator("fdA_stat", x0) for x0 in (middle - 1, middle + 1)
)
rebuilt, exported = (
    0.5 * np.log(before / after),
    export["obsdata"][f"gamma_stat/{action}"],
)

for source, gamma in [
    ("hdf5", rebuilt),
    ("export", exported),
    ("difference", rebuilt - exported),
]:
    gamma.gamma_method()
    print(source, gamma.value, gamma.dvalue, gamma.e_tauint[name])
