"""Renews the main campaign's figures and plots in the docs: `python docs/figures.py`.

It needs `lhqet` on the PATH. Sentences that quote a figure are left for the author to check.
"""

import json
import math
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

DOCS = Path(__file__).parent
IN_README = {"r0 M_b": "r0_Mb", "M_b / GeV": "Mb_GeV", "F_Bs / MeV": "F_Bs_MeV"}


def entry(results: dict[str, Any], name: str) -> tuple[float, float]:
    """The value and error of `r0_Mb`, or of an observable such as `match_L12: Z_P`."""
    ensemble, _, name = name.rpartition(": ")
    found = results["ensembles"][ensemble]["observables"] if ensemble else results["results"]
    return found[name]["value"], found[name]["error"]


def written(value: float, error: float) -> str:
    """With two digits of the error, as in 16.12(29) or 221.7(7.4)."""
    decimals = max(0, 1 - math.floor(math.log10(float(f"{error:.1e}"))))
    digits = f"{error:.{decimals}f}" if error >= 0.995 else round(error * 10**decimals)
    return f"{value:.{decimals}f}({digits})".replace("-", "−")


def parsed(figure: str) -> tuple[float, float]:
    """The inverse of `written`. A figure without brackets is exact."""
    value, _, error = figure.replace("−", "-").rstrip(")").partition("(")
    unit = 1 if "." in error else 10.0 ** -len(value.partition(".")[2])
    return float(value), float(error or 0) * unit


def renewed(line: str, results: dict[str, Any]) -> str:
    """A table row that starts with a result's name, or the line as it is."""
    cells = [cell.strip() for cell in line.split("|")[1:-1]]
    if cells and cells[0] in IN_README:
        name = IN_README[cells[0]]
        cells[1:3] = [written(*entry(results, it)) for it in (name, name + "_interpolated")]
    elif line.startswith("| `"):
        value, error = entry(results, cells[0].strip("`"))
        cells[1] = written(value, error)
        if re.fullmatch(r"[+−]?\d+\.\d", cells[-1]):
            other, its_error = parsed(cells[2])
            pull = f"{(value - other) / math.hypot(error, its_error):+.1f}"
            cells[-1] = "0.0" if float(pull) == 0 else pull.replace("-", "−")
    else:
        return line
    return ("| " + " | ".join(cells) + " |").replace("|  |", "| |").replace("|  |", "| |")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = ["lhqet", "analyse", str(DOCS.parent / "data/workstation"), "--output", folder]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        results = json.loads(Path(folder, "results.json").read_text(encoding="utf-8"))
        for plot in (DOCS / "workstation").rglob("*.svg"):
            shutil.copyfile(Path(folder, "plots", plot.relative_to(DOCS / "workstation")), plot)

    def renew(text: str, prefix: str) -> str:
        lines = text.split("\n")
        return "\n".join(renewed(it, results) if it.startswith(prefix) else it for it in lines)

    page, readme = DOCS / "campaigns.md", DOCS.parent / "README.md"
    sections = page.read_text(encoding="utf-8").split("\n## ")
    sections[1] = renew(sections[1], "| `")
    page.write_text("\n## ".join(sections), encoding="utf-8")
    readme.write_text(renew(readme.read_text(encoding="utf-8"), "| "), encoding="utf-8")


if __name__ == "__main__":
    main()
