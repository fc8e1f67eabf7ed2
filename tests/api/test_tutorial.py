"""The tutorial's commands are run as they are printed."""

import os
import re

import numpy as np
from harness import BUILD, ROOT, DaemonTest, cup_poses


class Tutorial(DaemonTest):
    def test_without_an_arm_it_ends_with_a_level_motion_of_the_simulated_one(self):
        (self.folder / "examples").symlink_to(ROOT / "examples")
        path, printed = {"PATH": f"{BUILD}:{os.environ['PATH']}"}, ""
        # The first block builds and starts the daemon, and the last step would move a real arm.
        page, _ = (ROOT / "docs/tutorial.md").read_text().split("Run it on the arm")
        blocks = re.findall(r"```(sh|json)\n(.*?)```", page, re.S)[1:]
        for language, text in blocks:
            if language == "json":
                (self.folder / "carry/task.json").write_text(text)
            else:
                script = "cd $0\n" + re.sub(r"(?m)^ros2 .*", "", text)
                printed += self.run_client("sh", "-ec", script, self.folder, environment=path).stdout

        self.assertRegex(printed, r"(?s)plan 1 solved[^\n]*with no scene.*execution 1 succeeded")
        [plan_id] = self.api.call("GET", "/v1/executions/1")["plans"]
        plan = self.api.call("GET", f"/v1/plans/{plan_id}")
        self.assertGreater(min(pose[2, 2] for pose in cup_poses(plan, "level")), np.cos(0.1))
        self.assertEqual((plan["request"]["scene"], plan["request"]["clearance"]), ("bench", 0.01))
        np.testing.assert_allclose(plan["points"][0]["positions"], [0.5, 1, 0, -1.2, 0, -0.66, 0])
        arm = self.api.call("GET", "/v1/drivers/sim")
        np.testing.assert_allclose(arm["positions"], plan["points"][-1]["positions"])
