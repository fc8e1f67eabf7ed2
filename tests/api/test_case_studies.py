"""The three case studies of ARC-LfD (Mueller's thesis, 3.2.6 to 3.2.8), on the example arm with eight generated
demonstrations each. The planner is never told of the crate, the foam or the bowl: only edits adapt the skill."""

import itertools

import numpy as np
from harness import URDF, DaemonTest, arm, cup_poses

SEEDS = range(1, 26)


class CaseStudies(DaemonTest):
    def teach(self, waypoints_of, sloppiness, urdf=URDF):
        demos = [arm.demonstrate(waypoints_of(number), number, sloppiness).encode() for number in range(8)]
        self.url = self.api.teach("skill", demos, [], None, urdf)
        self.keyframes = self.api.keyframes(self.url)["keyframes"]

    def apply(self, constraint, where):
        """Applies it from the first to the last keyframe of the first model whose position `where` picks."""
        picked = [keyframe["index"] for keyframe in self.keyframes if where(**keyframe["pose"]["position"])]
        self.api.call("PUT", f"{self.url}/constraints/{constraint['id']}", constraint)
        self.api.edit(self.url, constraint["id"], picked[0], picked[-1], model=1)

    def successes(self, succeeds, seeds=SEEDS):
        self.api.call("POST", f"{self.url}/models")
        return sum(bool(succeeds(cup_poses(self.api.solve(skill="skill", seed=seed)))) for seed in seeds)

    def test_precise_placement_in_a_crate_that_is_turned(self):
        block = [0.08, 0.14, 0.04]
        corners = np.array([[*corner, 1] for corner in itertools.product(*[(-edge / 2, edge / 2) for edge in block])])
        self.teach(
            lambda number: [
                arm.Waypoint(0, (0.62, 0.35, 0.2)),
                arm.Waypoint(2, (0.6, 0, 0.35), 0.3 + number / 7),
                arm.Waypoint(4, (0.85, 0, 0.35), 0.3 + number / 7),
            ],
            0.1,
            URDF.replace('<cylinder radius="0.04" length="0.1"/>', '<box size="0.08 0.14 0.04"/>'),
        )

        for roll, opening in [(0, block[1:]), (np.pi / 2, block[:0:-1])]:

            def fits(poses):
                """The crate opens towards the robot at x = 0.8, with 1 cm to spare on each side."""
                points = (poses @ corners.T).transpose(0, 2, 1).reshape(-1, 4)
                inside = points[points[:, 0] > 0.8]
                return poses[-1, 0, 3] > 0.84 and (abs(inside[:, 1:3] - [0, 0.35]) < np.array(opening) / 2 + 0.01).all()

            self.assertEqual(self.successes(fits, [1]), 0)
            turned = {"x": np.sin(roll / 2), "y": 0, "z": 0, "w": np.cos(roll / 2)}
            self.apply(
                {"id": "aligned", "type": "orientation", "orientation": turned, "max_angles": [0.03] * 3},
                lambda x, y, z: x > 0.68,
            )
            self.assertEqual(self.successes(fits), 25)

    def test_a_new_obstacle_is_cleared_by_a_height_constraint(self):
        def clears_the_foam(poses):
            above = poses[abs(poses[:, 1, 3]) < 0.12]
            return above[:, 2, 3].min() > 0.42 and np.linalg.norm(poses[-1, :3, 3] - [0.68, 0.4, 0.14]) < 0.05

        self.teach(
            lambda _: [
                arm.Waypoint(0, (0.68, -0.4, 0.14)),
                arm.Waypoint(2, (0.7, 0, 0.22)),
                arm.Waypoint(4, (0.68, 0.4, 0.14)),
            ],
            0.7,
        )
        self.assertEqual(self.successes(clears_the_foam, [1]), 0)
        self.apply(
            {"id": "high", "type": "height", "direction": "above", "height": 0.43}, lambda x, y, z: abs(y) < 0.25
        )
        self.assertEqual(self.successes(clears_the_foam), 25)

    def test_pouring_follows_a_moved_bowl(self):
        self.teach(lambda _: [waypoint._replace(constraints="") for waypoint in arm.POUR], 0.7)
        for bowl in ([0.58, -0.3], [0.78, -0.42]):

            def pours_into_the_bowl(poses):
                tipped = poses[poses[:, 2, 2] < np.cos(0.6)]
                return poses[-1, 2, 2] < 0 and np.linalg.norm(tipped[:, :2, 3] - bowl, axis=1).max() <= 0.03

            self.assertEqual(self.successes(pours_into_the_bowl, [1]), 0)
            self.apply(
                {"id": "over", "type": "over_under", "direction": "over", "position": [*bowl, 0.1], "radius": 0.03},
                lambda x, y, z: y < -0.33,
            )
            self.assertEqual(self.successes(pours_into_the_bowl), 25)
