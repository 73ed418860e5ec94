"""What `lhqet.load` gives is what the program finds."""

import json
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
import pyerrors as pe
import pytest
from nbclient import NotebookClient

import lhqet

Analysed = Callable[..., Any]


def assert_agrees(found: lhqet.Run | lhqet.Ensemble, expected: dict[str, Any]) -> None:
    known = {name: row for name, row in expected.items() if row["value"] is not None}
    assert known
    for name, row in known.items():
        obs = found[name]
        assert obs.value == pytest.approx(row["value"], rel=1e-12), name
        if row["error"] is not None:
            # The file has an observable's statistical error alone.
            total = obs.dvalue if isinstance(found, lhqet.Run) else obs.e_dvalue[obs.mc_names[0]]
            assert total == pytest.approx(row["error"], rel=1e-3), name


def error(obs: pe.Obs) -> float:
    obs.gamma_method()
    return float(obs.dvalue)


@pytest.fixture(scope="module")
def run(root: Path) -> lhqet.Run:
    return lhqet.load(root / "data/workstation")


def test_the_committed_data(root: Path, run: lhqet.Run, analysed: Analysed) -> None:
    file = analysed("lhqet", "analyse", root / "data/workstation")
    assert_agrees(run, file["results"])
    assert_agrees(run.ensembles["match_L12"], file["ensembles"]["match_L12"]["observables"])
    budget = file["results"]["r0_Mb"]["budget"]
    assert run["r0_Mb"].e_dvalue == pytest.approx(budget, rel=1e-3)
    # The package is compiled with other options than the program, which can move the last bit.
    assert run.budget("r0_Mb")["error"].to_dict() == pytest.approx(budget, rel=1e-13)
    total = file["results"]["r0_Mb"]["error"]
    assert run.table().loc["r0_Mb", "error"] == pytest.approx(total, rel=1e-13)
    assert (run.warnings, run.caveats) == (file["warnings"], file["caveats"])


def test_the_papers_tables(root: Path, analysed: Analysed, tmp_path: Path) -> None:
    file = analysed("lhqet-run", root / "input/paper-tables.json")
    for path in [root / "input/paper-tables.json", tmp_path / "out"]:
        assert_agrees(lhqet.load(path), file["results"])


def test_the_keywords_are_the_flags(root: Path, run: lhqet.Run, analysed: Analysed) -> None:
    files = sorted((root / "data/workstation").glob("*.h5"))
    # Discarding more would leave a replica of one field, which pyerrors cannot keep apart.
    flags = "--discard 2 --omega-min-L 16 --static eh,HYP2 --no-control-variates --no-free-field"
    file = analysed("lhqet", "analyse", *files, *flags.split(), "--sigma-m-min-L=8")
    other = lhqet.load(
        *files,
        discard=2,
        omega_min_L=16,
        sigma_m_min_L=8,
        static=["eh", "HYP2"],
        no_control_variates=True,
        no_free_field=True,
    )
    assert_agrees(other, file["results"])
    assert other["r0_Mb"].value != run["r0_Mb"].value


def test_a_result_less_its_parts_has_no_error(run: lhqet.Run) -> None:
    whole = run["omega_stat"]
    rest = whole - (run["L0_mB"] - run["step_sum"] - run["L0_delta_E"])
    assert abs(rest.value) < 1e-12 and error(rest) < 1e-12 * whole.dvalue
    ratio = run["r0_Mb"] / run["Mb_GeV"]
    assert error(ratio) < 1e-12 < run["Mb_GeV"].dvalue


def test_the_docs_have_the_effect_of_the_finite_mass(root: Path, run: lhqet.Run) -> None:
    page = (root / "docs/campaigns.md").read_text()
    rows = page.split("| Interpolated less static |")[1].splitlines()[2:4]
    for row, name in zip(rows, ["Mb_GeV", "F_Bs_MeV"], strict=True):
        effect = run[f"{name}_interpolated"] - run[name]
        run.gamma_method(effect)
        assert row.split(" | ")[1].replace("−", "-") == str(effect)


def test_an_observable_follows_from_the_correlators(run: lhqet.Run) -> None:
    box = run.ensembles["step_u3.48_L8"]
    f_p, f_1 = box["fP"], box["f1"]
    assert isinstance(f_p, pe.Corr) and f_p.T == 8 and f_p[0] is None
    rest = box["Z_P"] / (np.sqrt(f_1) / f_p[4])
    assert error(rest) < 1e-10 * box["Z_P"].dvalue


@pytest.mark.parametrize(
    "keys",
    [
        {"chain": {"measurements": 12, "replicas": 3}},
        {"chain": {"measurements": 6, "replicas": 6}},
        {"chain": {"measurements": 3}},
        {"chain": {"measurements": 7, "replicas": 1}, "tau_exp": 4},
        {"chain": {"measurements": 14, "replicas": 2}, "tau_exp": 4},
        {"chain": {"measurements": 8, "replicas": 1}, "tau_exp": 4},
        {"chain": {"measurements": 60, "replicas": 1}, "tau_exp": 4},
    ],
)
def test_unusual_chains(keys: dict[str, Any], analysed: Analysed, tmp_path: Path) -> None:
    name = f"a|b {keys['chain']['measurements']}"
    path = tmp_path / "input.json"
    path.write_text(json.dumps({"ensembles": [{"name": name, "L": 4, "beta": 6.0, **keys}]}))
    expected = analysed("lhqet-run", path)["ensembles"][name]["observables"]["plaquette"]
    assert_gives(lhqet.load(tmp_path / "out"), name, expected)


def assert_gives(run: lhqet.Run, name: str, expected: dict[str, Any]) -> None:
    found = run.ensembles[name]["plaquette"]
    assert found.value == expected["value"]
    right = pytest.approx(expected["error"] or np.nan, rel=1e-9, nan_ok=True)
    assert found.dvalue == right and run.gamma_method(2 * found).dvalue / 2 == right


@pytest.mark.parametrize(
    "numbers",
    [
        [range(2, 21, 2), range(3, 21, 3)],
        [range(2, 21, 2), range(4, 21, 4)],
        [[1, 4, 7, 11], [1, 4, 7]],
    ],
)
def test_files_with_any_numbers(numbers: list[Any], analysed: Analysed, tmp_path: Path) -> None:
    path, ensemble = tmp_path / "input.json", {"name": "e", "L": 4, "beta": 6.0}
    chain = {"measurements": 40, "replicas": 2, "keep": {"every": 1}}
    path.write_text(json.dumps({"ensembles": [{**ensemble, "chain": chain}]}))
    subprocess.run(["lhqet-run", path, "--output", tmp_path / "chain"], check=True)
    files = [
        f"chain/configurations/e/r{replica:04}-n{number:08}.cnfg"
        for replica, own in enumerate(numbers)
        for number in own
    ]
    path.write_text(json.dumps({"ensembles": [{**ensemble, "configurations": files}]}))
    expected = analysed("lhqet-run", path)["ensembles"]["e"]["observables"]["plaquette"]
    assert_gives(lhqet.load(tmp_path / "out"), "e", expected)
    subprocess.run(["lhqet", "export", tmp_path / "out"], check=True)
    exported = pe.input.json.load_json_dict(str(tmp_path / "out/export/e.json.gz"))["plaquette"]
    assert exported.value == pytest.approx(expected["value"], rel=1e-12) and error(exported) > 0


def test_a_plot_comes_with_its_numbers(run: lhqet.Run) -> None:
    plot = run.plots["omega_of_z"]
    assert plot._repr_svg_().startswith("<svg")
    assert np.isclose(plot.data["y"], run["omega/z=6"].value, rtol=1e-12).any()
    assert run.ensembles["match_L12"].plots


def test_mistakes_raise_ordinary_exceptions(root: Path, run: lhqet.Run, tmp_path: Path) -> None:
    packed = root / "data/workstation/seed101-matching.h5"
    with pytest.raises(FileNotFoundError):
        lhqet.load(tmp_path / "absent")
    with pytest.raises(ValueError, match="not a run folder"):
        lhqet.load(tmp_path)
    with pytest.raises(ValueError, match="static"):
        lhqet.load(packed, static=["HYP3"])
    with pytest.raises(ValueError, match="discard"):
        lhqet.load(packed, discard=-1)
    with pytest.raises(KeyError):
        run["r0_mb"]
    with pytest.raises(KeyError, match="too few points"):
        lhqet.load(packed, omega_min_L=20)["omega/z=6"]
    damaged = bytearray(packed.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    (tmp_path / "damaged.h5").write_bytes(damaged)
    with pytest.raises(OSError, match="damaged.h5"):
        lhqet.load(tmp_path / "damaged.h5")


def test_it_links_neither_mpi_nor_hdf5() -> None:
    module = str(sys.modules["lhqet._core"].__file__)
    linked = subprocess.run(["ldd", module], check=True, capture_output=True, text=True).stdout
    assert "libc." in linked and "libmpi" not in linked and "libhdf5" not in linked


def test_the_notebook_runs(root: Path) -> None:
    notebook = nbformat.read(root / "docs/analysis.ipynb", as_version=4)  # type: ignore[no-untyped-call]
    NotebookClient(notebook, resources={"metadata": {"path": root / "docs"}}).execute()
    shown = [it.get("data", {}) for cell in notebook.cells for it in cell.get("outputs", [])]
    assert {"image/svg+xml", "text/html"} <= {kind for data in shown for kind in data}
