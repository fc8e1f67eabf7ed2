"""Recordings of the hand's poses or positions, made into joints. Kinematics of the tests' own judge them."""

import io
import json

import numpy as np
import oracle
from harness import DEMOS, SHARED, URDF, DaemonTest, arm, needs_shared, workshop
from mechanism import Mechanism

SHOWN = [np.loadtxt(io.BytesIO(demo), delimiter=",", skiprows=1, usecols=range(1, 8)) for demo in DEMOS]
LIMITS = np.array([2.9671, 2.0944, 2.9671, 2.0944, 2.9671, 2.0944, 3.0543])
HOME = np.array([0, 0.6, 0, -1.4, 0, 1.14, 0])
SKILL = "/v1/skills/s"
POSE = "x,y,z,qx,qy,qz,qw"
ANGLES = np.linspace(0, 2 * np.pi, 60)
LOOP = np.column_stack([0.55 + 0.04 * np.cos(ANGLES), 0.06 * np.sin(2 * ANGLES), 0.1 + 0 * ANGLES])


def table(rows: np.ndarray, titles: str = POSE) -> str:
    lines = [",".join(map(repr, [0.05 * i, *map(float, row)])) for i, row in enumerate(rows)]
    return "\n".join([f"time,{titles}", *lines])


def rows_of(poses: np.ndarray) -> np.ndarray:
    return np.hstack([poses[:, :3, 3], [workshop.quaternion(pose) for pose in poses]])


class RetargetingTest(DaemonTest):
    def begin(self, robot: dict, **skill: str) -> None:
        self.api.call("PUT", "/v1/robots/r", robot)
        self.api.call("PUT", SKILL, {"robot": "r"} | skill)

    def upload(self, text: str, query: str = "", skill: str = SKILL) -> tuple[str, np.ndarray]:
        """The warnings, and the joints."""
        demo = self.api.call("POST", f"{skill}/demos{query}", text)
        frames = self.api.call("GET", f"{skill}/demos/{demo['id']}/recording")["frames"]
        return " ".join(demo["warnings"]), np.array([frame["positions"] for frame in frames])


class GeneratedPoses(RetargetingTest):
    def setUp(self) -> None:
        super().setUp()
        self.robot = {"urdf": URDF, "tip": "cup", "home": {"positions": list(HOME)}}
        self.begin(self.robot)

    def test_poses_are_met_exactly_with_room_and_the_arm_rests_with_the_hand(self) -> None:
        poses = arm.cup_pose(SHOWN[0])
        poses = np.insert(poses, [50] * 20, poses[50], axis=0)
        warnings, q = self.upload(table(rows_of(poses)))
        self.assertEqual(warnings, "")
        np.testing.assert_allclose(arm.cup_pose(q), poses, atol=1e-5)
        self.assertGreater((LIMITS - abs(q)).min(), (LIMITS - abs(SHOWN[0])).min() - 0.01)
        self.assertLess(np.ptp(q[50:71], axis=0).max(), 1e-9)
        self.assertLess(abs(np.diff(q, axis=0)).max(), 0.15)
        self.assertTrue((q[:, 1] > 0).all() and (q[:, 3] < 0).all(), "the shoulder and elbow bend as at home")

    def test_later_demonstrations_take_the_posture_of_the_first(self) -> None:
        def mirrored(q: np.ndarray) -> np.ndarray:
            """The same poses, with the base turned half way round and the shoulder bent backwards."""
            turned = q * [1, -1, 1, 1, 1, 1, 1]
            turned[:, [0, 2]] += [-np.pi, np.pi]
            return turned

        swung = SHOWN[0][:40] + [0.6, 0, -0.9, 0, 0, 0, 0]
        first, second = mirrored(swung), mirrored(swung + [0.03, 0.02, 0, 0.03, 0, 0, 0])
        self.upload(table(first, ",".join(arm.JOINT_NAMES)))
        _, q = self.upload(table(rows_of(arm.cup_pose(second))))
        self.assertLess(abs(q - second).max(), 0.35)

    def test_the_elbow_gives_way_to_an_obstacle_and_the_tip_does_not(self) -> None:
        poses = arm.cup_pose(HOME + np.linspace(0, 1, 30)[:, None] * [0.05, 0, 0, 0, 0, 0.1, 0])
        elbow = np.array([0.4 * np.sin(HOME[1]), 0.05, 0.34 + 0.4 * np.cos(HOME[1])])
        ball = {"name": "lamp", "shape": "sphere", "radius": 0.04, "pose": {"position": list(elbow)}}
        self.api.call("PUT", "/v1/scenes/lamp", {"obstacles": [ball]})
        self.begin(self.robot, scene="lamp")
        _, q = self.upload(table(rows_of(poses)))
        np.testing.assert_allclose(arm.cup_pose(q), poses, atol=1e-5)
        self.assertEqual(self.api.call("GET", f"{SKILL}/quality")["executable"], 1)

    def test_what_is_out_of_reach_is_named_and_the_rest_is_still_exact(self) -> None:
        x = 0.7 + 0.5 * np.sin(np.linspace(0, np.pi, 61))
        path = np.column_stack([x, 0 * x, 0.34 + 0 * x])
        warnings, q = self.upload(table(path, "x,y,z"), "?orientation=free")
        beyond = x - (0.881 + arm.CUP_REACH)
        missed = np.flatnonzero(beyond > 0.0005)
        self.assertIn(f"cannot follow {len(missed)} of the 61 poses, between {0.05 * missed[0]:.2f} s and "
                      f"{0.05 * missed[-1]:.2f} s; the worst is missed by {1e3 * beyond.max():.1f} mm", warnings)
        self.assertIn("out of reach", warnings)
        np.testing.assert_allclose(arm.cup_pose(q)[beyond < -0.01, :3, 3], path[beyond < -0.01], atol=1e-5)
        self.assertIn("cannot follow", " ".join(self.api.call("POST", f"{SKILL}/models", {})["warnings"]))

    def test_positions_alone_are_read_in_every_form(self) -> None:
        points = [dict(zip("xyz", row)) for row in LOOP]
        forms = [
            table(LOOP, "x,y,z"),
            table(1000 * LOOP, "Pos X (mm),Pos Y (mm),Pos Z (mm)"),
            json.dumps(points),
            json.dumps([{"position": point} for point in points]),
            json.dumps({"frames": [{"position": list(row)} for row in LOOP]}),
            "\n".join(json.dumps({"pose": {"position": list(row)}}) for row in LOOP),
        ]
        for text in forms:
            warnings, q = self.upload(text)
            self.assertIn("positions alone, so the tip turns freely", warnings)
            np.testing.assert_allclose(arm.cup_pose(q)[:, :3, 3], LOOP, atol=1e-5)

    def test_a_given_orientation_is_held(self) -> None:
        down = {"x": 0, "y": 1, "z": 0, "w": 1}
        tilted = table(np.hstack([LOOP, np.tile([0, 0, 0, 1], (len(LOOP), 1))]))
        for text, query, turn in (
            (table(LOOP, "x,y,z"), "home", arm.cup_pose(HOME)[:3, :3]),
            (table(LOOP, "x,y,z"), "w:1,x:0,y:1,z:0", oracle.from_quaternion(down)),
            (tilted, "x:0,y:1,z:0,w:1", oracle.from_quaternion(down)),
        ):
            warnings, q = self.upload(text, f"?orientation={query}")
            self.assertEqual(warnings, "")
            np.testing.assert_allclose(arm.cup_pose(q)[:, :3, 3], LOOP, atol=1e-5)
            np.testing.assert_allclose(arm.cup_pose(q)[:, :3, :3] - turn, 0, atol=1e-4)

    def test_what_may_be_meant_otherwise_is_refused(self) -> None:
        positions, euler = table(LOOP, "x,y,z"), table(np.hstack([LOOP, LOOP]), "x,y,z,roll,pitch,yaw")
        for text, query, status, code, words in (
            (euler, "", 422, "missing_joint", "'roll' seems to be an orientation"),
            (table(np.hstack([LOOP, LOOP]), "x,y,z,qx,qy,qz"), "", 422, "missing_joint", "qw"),
            (table(LOOP[:, :2], "x,y"), "", 422, "missing_joint", "would need x, y, z"),
            (positions, "?poses=object", 422, "missing_joint", "an object need qx"),
            (positions, "?orientation=0,1,0,0", 400, "invalid_query", "such as x:1,y:0,z:0,w:0"),
            (positions, "?orientation=x:0,y:0,z:0,w:0", 400, "invalid_query", "quaternion"),
            (DEMOS[0], "?orientation=free", 400, "invalid_query", "this has joints"),
        ):
            self.assert_refused(self.api.send("POST", f"{SKILL}/demos{query}", text), status, code, words=words)
        self.assertEqual(self.api.call("GET", f"{SKILL}/demos")["items"], [])
        self.assertIn("not used: 'roll'", self.upload(euler, "?orientation=free")[0])


@needs_shared
class RealPoses(RetargetingTest):
    SOFT_LIMITS = np.array([[-2.8973, -1.7628, -2.8973, -3.0718, -2.8973, -0.0175, -2.8973],
                            [2.8973, 1.7628, 2.8973, -0.0698, 2.8973, 3.7525, 2.8973]])

    def setUp(self) -> None:
        super().setUp()
        folder = SHARED / "data/robots/panda-tool"
        robot = json.loads((folder / "robot.json").read_text())
        robot |= {key: (folder / robot.pop(f"{key}_file")).read_text() for key in ("urdf", "srdf")}
        self.begin(robot)
        self.panda = Mechanism(robot, robot["joints"])

    def test_they_are_met_with_room_and_in_like_postures(self) -> None:
        for name, room in ("reshelving", 0.6), ("wiping", 0.6), ("box-opening", 0.39), ("reaching", 0.05):
            self.api.call("PUT", f"/v1/skills/{name}", {"robot": "r"})
            starts = []
            for file in sorted(SHARED.glob(f"data/{name}/demos/*")):
                warnings, q = self.upload(file.read_text(), skill=f"/v1/skills/{name}")
                rows, tips = np.genfromtxt(file, delimiter=",", names=True), self.panda.frames(q)[self.panda.tip]
                np.testing.assert_allclose(tips[:, :3, 3], np.column_stack([rows[key] for key in "xyz"]), atol=1e-4)
                turns = np.array([oracle.from_quaternion({key: row[f"q{key}"] for key in "xyzw"}) for row in rows])
                cosines = (np.einsum("nij,nij->n", turns, tips[:, :3, :3]) - 1) / 2
                self.assertEqual(cosines.min() < np.cos(np.radians(0.5)), "cannot follow" in warnings, file)
                self.assertGreater(cosines.min(), np.cos(np.radians(2)), file)
                self.assertGreater(abs(q[:, None] - self.SOFT_LIMITS).min(), room, file)
                starts.append(q[0])
            self.assertLess(np.ptp(starts, axis=0).max(), 0.3, name)

    def test_the_real_gripper_closes_on_the_box_and_opens_again(self) -> None:
        self.upload((SHARED / "data/reshelving/demos/1.csv").read_text())
        frames = self.api.call("GET", f"{SKILL}/demos/1/recording")["frames"]
        closed = [frame["gripper"] == "closed" for frame in frames]
        # The file's width falls over rows 141 to 161, and rises over rows 374 to 398.
        np.testing.assert_allclose(np.flatnonzero(np.diff(closed)), [151, 386], atol=5)
