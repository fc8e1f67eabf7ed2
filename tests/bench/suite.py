"""For a suite that is partly a program in C: one table after another, and one count of targets at the end."""

import re
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "api"))
from harness import BUILD  # noqa: E402


class Suite:
    def __init__(self, name):
        self.program, self.met, self.targets = BUILD / f"bench-{name}", 0, 0
        self.only = sys.argv[1:2]

    def wants(self, part):
        return self.only in ([], [part])

    def run_program(self):
        """Returns what it printed."""
        lines = []
        with subprocess.Popen([self.program, *self.only], stdout=subprocess.PIPE, text=True) as program:
            for line in program.stdout:
                if count := re.fullmatch(r"targets met: (\d+) of (\d+)\n", line):
                    self.met, self.targets = self.met + int(count[1]), self.targets + int(count[2])
                else:
                    print(line, end="", flush=True)
                    lines.append(line)
        if program.returncode:
            sys.exit(program.returncode)
        return "".join(lines)

    def judge(self, is_met, target):
        print(f"  target: {target}: {'met' if is_met else 'MISSED'}", flush=True)
        self.met, self.targets = self.met + is_met, self.targets + 1

    def finish(self):
        print(f"targets met: {self.met} of {self.targets}")
