"""What is shipped for running the daemon and for trying its endurance."""

import re
import subprocess
import sys
import unittest

from harness import PATIENCE, ROOT


class Deployment(unittest.TestCase):
    def test_compose_builds_each_image_once_and_pulls_none_that_it_builds(self):
        services = re.split(r"^  \w+:$", (ROOT / "examples/compose.yaml").read_text(), flags=re.MULTILINE)
        ours = [service for service in services if "    image: keyframed\n" in service]
        self.assertEqual(["    build: " in service for service in ours], [True, False])
        self.assertIn("pull_policy: never", ours[1])

    def test_the_endurance_suite_fails_when_it_misses_a_target(self):
        for acknowledged, verdict in (0, "MISSED"), (10**6, "met"):
            script = f"import endurance; endurance.survive_kills = lambda *_: {acknowledged}; endurance.main()"
            command = sys.executable, "-c", script, "kills"
            done = subprocess.run(command, cwd=ROOT / "tests/bench", capture_output=True, text=True, timeout=PATIENCE)
            self.assertIn(f"every kill: {verdict}\n", done.stdout, done.stderr)
            self.assertEqual(done.returncode != 0, verdict == "MISSED")
