"""The files that a user names."""

import os
from typing import TypeAlias

Path: TypeAlias = str | os.PathLike[str]


def existing(path: Path) -> str:
    """The path as text. One that leads nowhere raises what `open` would."""
    name = os.fsdecode(path)
    os.stat(name)
    return name
