"""Has each writer that is installed write one motion, and compares the models. See docs/bags.md.

Usage: compare.py [FOLDER], which keeps the files."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Optional

sys.path.insert(0, str(Path(__file__).parents[1] / "api"))
import write  # noqa: E402
from harness import Daemon  # noqa: E402
from same_model import TOLERANCE, Comparison  # noqa: E402

# No one Python has them all: rosbag is Debian's, and rosbags conda-forge's.
PYTHONS = [sys.executable, *filter(None, [os.environ.get("WRITERS_PYTHON")])]


def run_writer(writer: str, folder: Path) -> Optional[str]:
    """Returns the Python that has it."""
    for python in PYTHONS:
        status = subprocess.run([python, write.__file__, writer, str(folder)]).returncode
        if status == 0:
            return python
        if status != write.ABSENT:
            sys.exit(f"{writer} failed")
    return None


def compare(scratch: Path, comparison: Comparison) -> int:
    """Returns how many files give another model."""
    failures = 0
    for writer in write.WRITERS:
        folder = Path(tempfile.mkdtemp(dir=scratch))
        python = run_writer(writer, folder)
        if not python:
            print(f"{writer:12} skipped, since it is not installed")
            continue
        for path in sorted(folder.iterdir()):
            difference = comparison.difference_of(path, python)
            failures += difference > TOLERANCE
            print(f"{writer:12} {path.name:30} {'DIFFERS' if difference > TOLERANCE else 'same'}, by {difference:.1e}")
            if len(sys.argv) > 1:
                shutil.copy(path, sys.argv[1])
    return failures


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        api = Daemon(Path(scratch, "formats.db"))
        try:
            sys.exit(compare(Path(scratch), Comparison(api)) > 0)
        finally:
            api.stop()


if __name__ == "__main__":
    main()
