"""`scripts/test` installs the package, and puts the programs on the PATH."""

import json
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest


@pytest.fixture(scope="session")
def root() -> Path:
    return Path(__file__).parents[2]


@pytest.fixture
def analysed(tmp_path: Path) -> Callable[..., Any]:
    """The `results.json` of a command that writes one."""

    def analyse(*command: str | Path) -> Any:
        subprocess.run([*command, "--output", tmp_path / "out"], check=True, capture_output=True)
        return json.loads((tmp_path / "out/results.json").read_text())

    return analyse
