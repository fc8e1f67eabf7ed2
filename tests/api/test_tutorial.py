"""The tutorial's commands are run as they are printed."""

import json
import os
import re

import numpy as np
from harness import BUILD, ROOT, DaemonTest, cup_poses


class Tutorial(DaemonTest):
    def test_without_an_arm_it_ends_with_a_level_motion_for_the_controller(self):
        (self.folder / "examples").symlink_to(ROOT / "examples")
        path, printed = {"PATH": f"{BUILD}:{os.environ['PATH']}"}, ""
        # The first block builds and starts the daemon, and the last ones need ROS.
        blocks = re.findall(r"```(sh|json)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S)[1:]
        for language, text in blocks:
            if language == "json":
                (self.folder / "carry/task.json").write_text(text)
            else:
                script = "cd $0\n" + re.sub(r"(?m)^ros2 .*", "", text)
                printed += self.run_client("sh", "-ec", script, self.folder, environment=path).stdout

        self.assertRegex(printed, r"(?s)plan 1 solved[^\n]*with no scene.*plan 2 solved[^\n]*clearance \d")
        plan = self.api.call("GET", "/v1/plans/2")
        self.assertGreater(min(pose[2, 2] for pose in cup_poses(plan, "level")), np.cos(0.1))
        exported = json.loads((self.folder / "plan.json").read_text())
        np.testing.assert_allclose(exported["points"][0]["positions"], [0.5, 1, 0, -1.2, 0, -0.66, 0])
