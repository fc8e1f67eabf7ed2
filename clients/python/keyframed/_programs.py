"""Finding keyframed and kfctl, which pip does not install."""

import os
import shutil
from pathlib import Path

HOW_TO_INSTALL = "build it with `make` in keyframed's repository, and `sudo make install` it or add its build/ to PATH"


def find_program(name: str, folder: Path | None = None) -> Path | None:
    """In that folder, or else on the PATH."""
    found = (folder and shutil.which(folder / name)) or shutil.which(name)
    return Path(os.path.abspath(found)) if found else None


def environment_with(**settings: str | None) -> dict[str, str]:
    """The user's own KEYFRAMED_ variables are about some other daemon, and are left out."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("KEYFRAMED_")}
    return inherited | {f"KEYFRAMED_{name.upper()}": value for name, value in settings.items() if value is not None}
