"""The exit status of a benchmark suite, with a shell script in place of its program."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from contract import ROOT


def run_suite(steps, program="", part=()):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "bench-sample"
        path.write_text(f"#!/bin/sh\n{program}\n")
        path.chmod(0o755)
        script = f"from suite import Suite; suite = Suite('sample'); {steps}; suite.finish()"
        result = subprocess.run([sys.executable, "-c", script, *part], cwd=ROOT / "tests/bench", text=True,
                                capture_output=True, env={**os.environ, "BUILD": folder})
    return result.returncode, (result.stdout + result.stderr).splitlines()[-1]


class ExitStatus(unittest.TestCase):
    BOTH = "suite.run_program(); suite.judge(True, 'a target')"

    def test_all_met(self):
        self.assertEqual(run_suite(self.BOTH, "echo 'targets met: 2 of 2'"), (0, "targets met: 3 of 3"))

    def test_a_miss_in_the_script(self):
        self.assertEqual(run_suite("suite.judge(False, 'a'); suite.judge(True, 'b')"), (1, "targets met: 1 of 2"))

    def test_a_miss_in_the_program_fails_after_the_rest_has_run(self):
        self.assertEqual(run_suite(self.BOTH, "echo 'targets met: 1 of 2'; exit 1"), (1, "targets met: 2 of 3"))

    def test_a_program_that_stops_short(self):
        self.assertEqual(run_suite(self.BOTH, "exit 0"), (2, "bench-sample did not finish (status 0)."))

    def test_an_unknown_part(self):
        self.assertEqual(run_suite("suite.wants('arms')", part=["legs"]), (2, 'This suite has no part "legs".'))
