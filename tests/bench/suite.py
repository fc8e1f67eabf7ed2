"""Counts a suite's targets, with those of its program in C if it has one, and gives its exit status.

The status is 0 if every target is met, 1 if one is missed, and 2 if the suite could not run.
"""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

sys.path.insert(0, str(Path(__file__).parents[1] / "api"))
from harness import BUILD  # noqa: E402


def give_up(reason: str) -> NoReturn:
    print(reason, file=sys.stderr)
    sys.exit(2)


def option(name: str, usual: float) -> float:
    """A variable of `make bench`, such as TRIALS."""
    text = os.environ.get(name, str(usual))
    if not re.fullmatch(r"\d+\.?\d*|\.\d+", text) or not float(text):
        give_up(f'{name} must be a number above 0, not "{text}".')
    return float(text)


class Suite:
    def __init__(self, name: str) -> None:
        self.program, self.met, self.targets = BUILD / f"bench-{name}", 0, 0
        self.only, self.has_run = sys.argv[1:2], False

    def wants(self, part: str) -> bool:
        is_wanted = self.only in ([], [part])
        self.has_run |= is_wanted
        return is_wanted

    def run_program(self) -> str:
        """Returns what it printed. A missed target does not stop the rest of the suite."""
        lines, expected_status = [], None
        with subprocess.Popen([self.program, *self.only], stdout=subprocess.PIPE, text=True) as program:
            for line in program.stdout or ():
                if count := re.fullmatch(r"targets met: (\d+) of (\d+)\n", line):
                    met, targets = map(int, count.groups())
                    self.met, self.targets = self.met + met, self.targets + targets
                    expected_status = int(met < targets)
                else:
                    print(line, end="", flush=True)
                    lines.append(line)
        if program.returncode != expected_status:
            give_up(f"{self.program.name} did not finish (status {program.returncode}).")
        self.has_run = True
        return "".join(lines)

    def judge(self, is_met: bool, target: str) -> None:
        print(f"  target: {target}: {'met' if is_met else 'MISSED'}", flush=True)
        self.met, self.targets = self.met + bool(is_met), self.targets + 1

    def finish(self) -> NoReturn:
        if self.only and not self.has_run:
            give_up(f'This suite has no part "{self.only[0]}".')
        print(f"targets met: {self.met} of {self.targets}")
        sys.exit(int(self.met < self.targets))
