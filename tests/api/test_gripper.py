"""Gripper commands, fingers and grasps, on a gantry whose hand is three boxes. The judge is box arithmetic."""

import csv
import io

import numpy as np
from gantry import Json, quintics_at
from harness import DaemonTest, generate_handover
from test_workers import ClusterTest, essence

PALM = '<origin xyz="0 0 0.08"/><geometry><box size="0.03 0.1 0.04"/></geometry>'
FINGER = '<origin xyz="0 {} 0.025"/><geometry><box size="0.02 0.01 0.07"/></geometry>'
STROKE_TIME = 0.8  # From closed to 80 mm, at the fingers' speed limit.


def slide(name: str, parent: str, child: str, axis: str, limits: str, more: str = "") -> str:
    return (
        f'<joint name="{name}" type="prismatic"><parent link="{parent}"/><child link="{child}"/>'
        f'<axis xyz="{axis}"/><limit {limits}/>{more}</joint>'
    )


TRAVEL = 'lower="-1" upper="1" velocity="1"'
URDF = f"""<robot name="gantry"><link name="floor"/><link name="bridge"/><link name="carriage"/>
    <link name="tool"><collision>{PALM}</collision></link>
    <link name="left"><collision>{FINGER.format(0.005)}</collision></link>
    <link name="right"><collision>{FINGER.format(-0.005)}</collision></link>
    {slide("x", "floor", "bridge", "1 0 0", TRAVEL)}{slide("y", "bridge", "carriage", "0 1 0", TRAVEL)}
    {slide("z", "carriage", "tool", "0 0 1", TRAVEL)}
    {slide("left_finger", "tool", "left", "0 1 0", 'lower="0" upper="0.04" velocity="0.05"')}
    {slide("right_finger", "tool", "right", "0 -1 0", 'lower="0" upper="0.04" velocity="0.05"',
           '<mimic joint="left_finger"/>')}</robot>"""
TURN_DOWN = {"x": 0, "y": 0.5**0.5, "z": 0, "w": 0.5**0.5}
ROBOT = {"urdf": URDF, "tip": "tool", "grippers": [{"link": "tool", "pose": {"orientation": TURN_DOWN}}]}


def box(name: str, size: list[float], at: list[float]) -> Json:
    return {"name": name, "shape": "box", "size": size, "pose": {"position": at}}


TABLE = box("table", [2, 2, 0.1], [0, 0, -0.05])
CUBE = box("cube", [0.04] * 3, [0, 0, 0.02])
PEG = box("peg", [0.01, 0.01, 0.04], [0, 0, 0.02])
HOLE = [
    box(f"wall {i}", [0.01 if x else 0.03, 0.01 if y else 0.03, 0.009], [0.3 + 0.01015 * x, 0.01015 * y, 0.0045])
    for i, (x, y) in enumerate([(1, 0), (-1, 0), (0, 1), (0, -1)])
]


def through(stops: list[tuple[float, float, float]]) -> str:
    """A generated recording that takes a second from each stop to the next. A stop is x, z and the width."""
    shares = (1 - np.cos(np.linspace(0, np.pi, 25, endpoint=False)))[:, None] / 2
    rows = np.vstack([a + shares * np.subtract(b, a) for a, b in zip(stops, stops[1:])] + [stops[-1]])
    lines = [f"{i / 25},{x:.6f},0,{z:.6f},{gap:.6f}" for i, (x, z, gap) in enumerate(rows)]
    return "\n".join(["time,x,y,z,gripper", *lines])


def demonstration(width: float, x: float = 0) -> str:
    """Takes what stands at x, and puts it at x = 0.3."""
    carrying = [(x, 0.02, width), (x, 0.12, width), (0.3, 0.12, width), (0.3, 0.02, width)]
    approach = [(-0.2, 0.2, 0.07), (x, 0.12, 0.07), (x, 0.02, 0.07)]
    return through([*approach, *carrying, (0.3, 0.02, 0.07), (0.3, 0.2, 0.07)])


def vector(value: dict[str, float]) -> np.ndarray:
    return np.array([value[axis] for axis in "xyz"])


def overlaps(plan: Json, obstacles: list[Json]) -> set[tuple[str, str]]:
    """The pairs of boxes that ever overlap, with the fingers at the commanded width and objects where carried."""
    stamps = np.array([point["time"] for point in plan["points"]])
    times = np.linspace(0, stamps[-1], 4000)
    tool = quintics_at(plan["points"], times)
    knots = [(0, plan["gripper_at_start"]["width"])]
    for command in plan["gripper_commands"]:
        knots += [(command["time"], knots[-1][1]), (command["time"] + command["duration"], command["width"])]
    aside = np.outer(np.interp(times, *zip(*knots)) / 2 + 0.005, [0, 1, 0])
    boxes = {each["name"]: (0 * tool + each["pose"]["position"], each["size"]) for each in obstacles}
    for carry in plan["carried"]:
        during = (times >= stamps[carry["first"]]) & (times <= stamps[carry["last"]])
        boxes[carry["object"]][0][during] = vector(carry["pose"]["position"]) + tool[during] * (carry["link"] == "tool")
    hand = {"tool": (tool + [0, 0, 0.08], [0.03, 0.1, 0.04])}
    for name, side in ("left", 1), ("right", -1):
        hand[name] = tool + side * aside + [0, 0, 0.025], [0.02, 0.01, 0.07]
    moving = hand | {carry["object"]: boxes[carry["object"]] for carry in plan["carried"]}
    return {
        (name, other)
        for name, (at, size) in moving.items()
        for other, (other_at, other_size) in boxes.items()
        if name != other and (abs(at - other_at) < np.add(size, other_size) / 2 - 1e-5).all(axis=1).any()
    }


class GripperTest(DaemonTest):
    def furnish(self, *obstacles: Json) -> None:
        self.obstacles = list(obstacles)
        self.api.call("PUT", "/v1/scenes/room", {"obstacles": self.obstacles})

    def teach(self, recording: str, *obstacles: Json) -> None:
        self.api.call("PUT", "/v1/robots/gantry", ROBOT)
        self.furnish(*obstacles)
        self.api.call("PUT", "/v1/skills/move", {"robot": "gantry", "scene": "room"})
        self.api.call("POST", "/v1/skills/move/demos", recording.encode())
        self.api.call("POST", "/v1/skills/move/models", {})

    def check(self, **request: object) -> Json:
        return self.api.call("POST", "/v1/checks", request)

    def assert_moves(self, plan: Json, name: str, width: float, tolerance: float = 1e-3) -> None:
        """From the origin to x = 0.3, with the arm at rest for as long as the fingers need."""
        self.assertEqual([carry["link"] for carry in plan["carried"]], ["floor", "tool", "floor"])
        self.assertEqual({carry["object"] for carry in plan["carried"]}, {name})
        self.assertEqual([command["state"] for command in plan["gripper_commands"]], ["closed", "open"])
        stroke = plan["gripper_at_start"]["width"] - width
        self.assertAlmostEqual(plan["gripper_commands"][0]["width"], width, delta=1e-4)
        for command, x in zip(plan["gripper_commands"], (0, 0.3)):
            self.assertGreaterEqual(command["duration"], STROKE_TIME * stroke / 0.08 - 1e-3)
            waiting = quintics_at(plan["points"], command["time"] + np.linspace(0, command["duration"], 9))
            np.testing.assert_allclose(waiting, np.tile([x, 0, 0.02], (9, 1)), rtol=0, atol=tolerance)
            self.assertLess(np.ptp(waiting, axis=0).max(), 1e-12)
        self.assertEqual(overlaps(plan, self.obstacles), set())
        verdict = self.check(plan=plan["id"])
        self.assertTrue(verdict["valid"], verdict)


class Grasps(GripperTest):
    def test_a_cube_that_stands_on_the_table_is_carried(self) -> None:
        self.teach(demonstration(0.04), TABLE, CUBE)
        for options in {}, {"pace": "demonstrated"}, {"clearance": 0.02}:
            plan = self.api.solve(skill="move", **options)
            self.assert_moves(plan, "cube", 0.04)
            self.assertEqual(plan["warnings"] * ("clearance" not in options), [])

        self.furnish(TABLE, box("cube", [0.04] * 3, [0.004, 0, 0.02]))
        self.assertIn("'cube' is not where", self.check(plan="1")["failure"]["detail"])
        self.furnish(TABLE, CUBE, box("blade", [0.05, 0.001, 0.005], [0, 0.0325, 0.02]))
        self.assertIn("'blade' as the fingers close", self.check(plan="1")["failure"]["detail"])
        failure = self.api.plan(skill="move")["failure"]
        self.assertEqual((failure["code"], failure["bodies"]), ("keyframe_in_collision", ["left", "blade"]))
        request = {"skill": "move", "prove_infeasible": True}
        self.assert_refused(self.api.send("POST", "/v1/plans", request), 422, "unsupported", "/prove_infeasible")

    def test_a_peg_is_seated_in_a_hole_with_a_third_of_a_millimetre_of_play(self) -> None:
        self.teach(demonstration(0.01), TABLE, *HOLE, PEG)
        self.assert_moves(self.api.solve(skill="move"), "peg", 0.01)

    def test_the_carried_object_goes_round_what_the_empty_hand_would_pass(self) -> None:
        self.teach(demonstration(0.04), TABLE, CUBE, box("fence", [0.01, 0.4, 0.105], [0.15, 0, 0.0525]))
        self.assert_moves(self.api.solve(skill="move"), "cube", 0.04)

    def test_a_part_of_the_skill_begins_with_what_the_skill_has_done_by_then(self) -> None:
        self.teach(demonstration(0.04), TABLE, CUBE)
        keyframes = self.api.keyframes("/v1/skills/move")["keyframes"]
        closed = [keyframe["index"] for keyframe in keyframes if keyframe["gripper"] == "closed"]
        for first, links in (closed[0], "floor tool floor"), (closed[1], "tool floor"), (closed[-1] + 2, "floor"):
            plan = self.api.solve(skill="move", first_keyframe=first)
            self.assertEqual([carry["link"] for carry in plan["carried"]], links.split())
            self.assertEqual(len(plan["gripper_commands"]), len(links.split()) - 1)
            self.assertTrue(self.check(plan=plan["id"])["valid"])

    def test_two_cubes_swap_places_in_a_stack(self) -> None:
        stops = [(0, 0.06, 0.07), (0, 0.06, 0.04), (0, 0.14, 0.04), (0.3, 0.14, 0.04), (0.3, 0.02, 0.04)]
        stops += [(0.3, 0.02, 0.07), (0.3, 0.14, 0.07), (0, 0.14, 0.07), (0, 0.02, 0.07), (0, 0.02, 0.04)]
        stops += [(0, 0.14, 0.04), (0.3, 0.14, 0.04), (0.3, 0.06, 0.04), (0.3, 0.06, 0.07), (0.3, 0.2, 0.07)]
        self.teach(through([(0, 0.2, 0.07), *stops]), TABLE, CUBE, box("top", [0.04] * 3, [0, 0, 0.06]))
        plan = self.api.solve(skill="move")
        ends = {carry["object"]: vector(carry["pose"]["position"]) for carry in plan["carried"]}
        np.testing.assert_allclose([ends["top"], ends["cube"]], [[0.3, 0, 0.02], [0.3, 0, 0.06]], atol=1e-3)
        self.assertEqual(overlaps(plan, self.obstacles), set())

    def test_of_two_grasps_the_one_that_finds_the_object_is_taken(self) -> None:
        self.teach(demonstration(0.04, 0.07), TABLE, CUBE)
        self.api.call("POST", "/v1/skills/move/demos", demonstration(0.04).encode())
        self.api.call("POST", "/v1/skills/move/models", {})
        plan = self.api.solve(skill="move")
        self.assertEqual(plan["branch"], "2")
        self.assert_moves(plan, "cube", 0.04)

    def test_a_resumed_plan_says_that_it_no_longer_grasps(self) -> None:
        self.teach(demonstration(0.04), TABLE, CUBE)
        plan = self.api.solve(skill="move")
        self.furnish(TABLE, CUBE | {"pose": {"position": [0.1, 0.2, 0.02]}})
        rest = self.api.solve(resume={"plan": plan["id"], "time": 0.1})
        self.assertIn("was still to grasp 'cube'", " ".join(rest["warnings"]))

    def test_a_closing_that_misses_says_so(self) -> None:
        self.teach(demonstration(0.04), TABLE, box("cube", [0.04] * 3, [0.045, 0, 0.02]))
        plan = self.api.solve(skill="move")
        self.assertEqual((plan["carried"], len(plan["gripper_commands"])), ([], 2))
        self.assertIn("closes on nothing, with 'cube' 15 mm from the fingers", " ".join(plan["warnings"]))


class Commands(GripperTest):
    def test_pick_and_place_opens_fingers_that_rest_closed_and_closes_them_on_the_object(self) -> None:
        def square(half: float, z: float, side: int) -> list[Json]:
            return [{"polygon": [[half * x, half * y * side, z] for x, y in [(1, 1), (-1, 1), (-1, -1), (1, -1)]]}]

        self.api.call("PUT", "/v1/robots/gantry", ROBOT)
        movable = {"handles": [{"pose": {"orientation": TURN_DOWN}}], "contact_surfaces": square(0.02, -0.02, -1)}
        self.furnish(TABLE | {"contact_surfaces": square(1, 0.05, 1)}, CUBE | movable)
        goal = {"object": "cube", "pose": {"position": [0.3, 0, 0.02]}}
        request = {"robot": "gantry", "scene": "room", "object_goals": [goal]}
        request |= dict.fromkeys(["start", "goal"], {"positions": [0, 0.2, 0.2]})
        for options in {}, {"clearance": 0.02}:
            plan = self.api.solve(**request | options)
            self.assert_moves(plan, "cube", 0.04, tolerance=2e-3)
            self.assertEqual([c["point"] + 1 for c in plan["gripper_commands"]], [e["point"] for e in plan["events"]])

    def test_exports_have_the_commands_and_can_be_checked(self) -> None:
        self.teach(demonstration(0.04), TABLE)
        plan = self.api.solve(skill="move")
        close, release = plan["gripper_commands"]
        for row in csv.DictReader(io.StringIO(self.api.send("GET", "/v1/plans/1/export?rate=70").body.decode())):
            is_closed = close["time"] <= float(row["time"]) < release["time"]
            self.assertEqual(row["gripper"], "closed" if is_closed else "open")
            self.assertAlmostEqual(float(row["gripper_width"]), 0.04 if is_closed else 0.07, delta=1e-4)
        self.assertEqual(self.api.call("GET", "/v1/plans/1/export?format=ros1")["gripper_commands"], [close, release])

        request = self.api.call("GET", "/v1/plans/1/export?format=ros2&rate=1000")
        request |= {"robot": "gantry", "scene": "room"}
        self.assertEqual(request["gripper_commands"][0]["point"], round(1000 * close["time"]))
        self.assertTrue(self.check(**request)["valid"])
        self.furnish(TABLE, box("blade", [0.05, 0.001, 0.005], [0.3, -0.0325, 0.02]))
        self.assertEqual(self.check(**request)["failure"]["bodies"], ["right", "blade"])
        for change, code in (
            ({"duration": 5}, "invalid_value"),
            ({"time": 0}, "invalid_value"),
            ({"point": 10**6}, "invalid_value"),
            ({"gripper": "claw"}, "unknown_link"),
        ):
            commands = [request["gripper_commands"][0] | change]
            reply = self.api.send("POST", "/v1/checks", request | {"gripper_commands": commands})
            self.assert_refused(reply, 422, code, f"/gripper_commands/0/{[*change][0]}")
        moving = self.check(**request | {"gripper_commands": [{"point": 100, "state": "closed"}]})
        self.assertIn("moves while the gripper does", moving["failure"]["detail"])

    def test_each_arm_of_a_handover_gets_its_own_commands(self) -> None:
        generate_handover.write(self.folder / "handover", 1)
        self.kfctl("push", self.folder / "handover")
        plan = self.api.solve(skill="handover")
        tip = plan["gripper_at_start"]["gripper"]
        commands = [(each.get("gripper", tip), each["state"]) for each in plan["gripper_commands"]]
        self.assertEqual(commands, [(f"{arm}.cup", state) for arm in ("left", "right") for state in ("closed", "open")])
        for part, own in ("left", slice(0, 2)), ("right", slice(2, 4)), ("cart", slice(0)):
            message = self.api.call("GET", f"/v1/plans/1/export?format=ros2&part={part}")
            self.assertEqual(message.get("gripper_commands", []), plan["gripper_commands"][own])
            rows = csv.DictReader(io.StringIO(self.api.send("GET", f"/v1/plans/1/export?part={part}").body.decode()))
            closed = [point for point, row in enumerate(rows) if row.get("gripper") == "closed"]
            points = [each["point"] for each in plan["gripper_commands"][own]]
            self.assertEqual(closed, list(range(*points or [0])))


class Remote(GripperTest, ClusterTest):
    def test_a_worker_grasps_as_the_daemon_does(self) -> None:
        self.teach(demonstration(0.04), TABLE, CUBE)
        local = self.api.solve(skill="move")
        self.go_remote()
        self.hire()
        remote = self.api.solve(skill="move")
        self.assertEqual(essence(remote), essence(local))
        self.assert_moves(remote, "cube", 0.04)
