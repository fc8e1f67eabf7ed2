import base64
import json

from contract import ROOT
from harness import DaemonTest

GANTRY = """<robot name="gantry"><link name="rail"/><link name="carriage"/>
  <link name="cup"><collision><geometry><sphere radius="0.1"/></geometry></collision></link>
  <joint name="x" type="prismatic"><parent link="rail"/><child link="carriage"/>
    <limit lower="-1" upper="1" velocity="1"/></joint>
  <joint name="z" type="prismatic"><parent link="carriage"/><child link="cup"/><axis xyz="0 0 1"/>
    <limit lower="0" upper="1" velocity="1"/></joint></robot>"""
FENCE = {"name": "fence", "shape": "box", "size": [0.05, 1, 1]}
LAMP = {"name": "lamp", "shape": "sphere", "radius": 0.1, "pose": {"position": [0, 2, 0]}}
LOW = {"id": "low", "type": "height", "direction": "below", "height": 0.55}
ENDS = {"start": {"positions": [-0.8, 0.1]}, "goal": {"positions": [0.8, 0.1]}}


class Proofs(DaemonTest):
    def setUp(self):
        super().setUp()
        self.api.call("PUT", "/v1/robots/gantry", {"urdf": GANTRY})
        self.api.call("PUT", "/v1/scenes/yard", {"obstacles": [LAMP, FENCE]})
        self.request = {"robot": "gantry", "scene": "yard", "constraints": [LOW], "prove_infeasible": True} | ENDS

    def verify(self, certificate, code=0):
        (self.folder / "proof.json").write_text(json.dumps(certificate))
        return self.kfctl("verify", self.folder / "proof.json", "--json", code=code)

    def certificate_of(self, plan):
        self.assertEqual((plan["status"], plan["failure"]["code"], plan["points"]), ("infeasible", "infeasible", []))
        return self.api.call("GET", f"/v1/plans/{plan['id']}/certificate")

    def test_the_barrier_is_named_and_its_certificate_outlives_the_scene(self):
        plan = self.api.plan(**self.request)
        causes = {"obstacles": ["fence"], "constraints": ["low"], "links": ["cup"]}
        self.assertEqual(plan["barrier"], plan["barrier"] | causes)
        self.assertIn("z", plan["barrier"]["joint_limits"])
        self.assertEqual(self.api.metrics()['keyframed_plans_total{status="infeasible"}'], 1)
        self.api.call("PUT", "/v1/scenes/yard", {"obstacles": []})
        self.restart("--workers", "1")
        certificate = self.certificate_of(plan)
        self.assertEqual(json.loads(self.verify(certificate).stdout), plan["barrier"])
        self.api.call("PUT", "/v1/scenes/yard", {"obstacles": [LAMP, FENCE]})
        self.assertEqual(self.certificate_of(self.api.plan(**self.request))["vertices"], certificate["vertices"])

    def test_a_certificate_has_the_obstacles_where_the_request_put_them(self):
        self.api.call("PUT", "/v1/scenes/yard", {"obstacles": [LAMP, FENCE | {"pose": {"position": [0, 5, 0]}}]})
        plan = self.api.plan(**self.request, object_poses=[{"name": "fence", "pose": {"position": [0.2, 0, 0]}}])
        self.verify(self.certificate_of(plan))

    def test_without_a_proof_there_is_neither_the_status_nor_a_certificate(self):
        self.api.solve(**self.request | {"constraints": []})
        self.assert_refused(self.api.send("GET", "/v1/plans/1/certificate"), 409, "not_proved", words="is solved")
        for change in ({"prove_infeasible": False}, {"constraints": [LOW | {"height": 0.6}]}):
            plan = self.api.plan(**self.request | change | {"time_limit": 0.3})
            self.assertEqual((plan["status"], plan["failure"]["code"]), ("failed", "timed_out"))
            self.assertNotIn("barrier", plan)

    def test_a_certificate_proves_only_what_is_so(self):
        certificate = self.certificate_of(self.api.plan(**self.request))
        for change in (
            {"kept": []},
            {"constraints": [LOW | {"height": 0.601}]},
            {"scene": {"obstacles": [FENCE | {"size": [0.05, 1, 0.89]}]}},
            {"robot": {"urdf": GANTRY.replace('radius="0.1"', 'radius="0.049"')}},
            {"goal": {"positions": [-0.7, 0.1]}},
            {"vertices": ""},
        ):
            self.assertIn("proves nothing", self.verify(certificate | change, code=4).stderr)
        cut = base64.b64encode(base64.b64decode(certificate["vertices"])[:-1]).decode()
        for change, words in (
            ({"vertices": cut}, "/vertices: the vertices are cut short"),
            ({"cells": [1, 1]}, "outside the cells"),
            ({"cells": [3]}, "a count for each joint"),
            ({"kept": ["high"]}, "/kept/0"),
            ({"goal": {"positions": [5, 0]}}, "outside its limits"),
            ({"format": 2, "more": 1}, "newer keyframed"),
        ):
            self.assertIn(words, self.verify(certificate | change, code=5).stderr)

    def test_a_skill_is_proved_under_what_holds_all_along(self):
        frames = [{"time": t, "positions": [x / 10, 0.1], "constraints": ["low"] + ["left"] * (x < -4)}
                  for t, x in enumerate(range(-8, 9))]
        left = {"id": "left", "type": "joint_range", "joint": "x", "max": -0.4}
        demo = {"joint_names": ["x", "z"], "frames": frames}
        self.api.teach("slide", [demo], [LOW, left], {"obstacles": [FENCE]}, GANTRY)
        self.assert_refused(self.api.send("POST", "/v1/plans", {"skill": "slide", "prove_infeasible": True}),
                            422, "missing_field", "/prove_infeasible", "a start and a goal")
        done = self.kfctl("plan", "slide", "--prove-infeasible", "--planner", "ensemble", "--time-limit", "100",
                          "--request", json.dumps(ENDS), code=4)
        self.assertRegex(done.stdout, r"obstacles +fence\nconstraints +low\n")
        self.kfctl("export", "certificate", "1", "--output", self.folder / "proof.json")
        self.assertEqual(json.loads((self.folder / "proof.json").read_text())["kept"], ["low"])
        self.assertIn("holds: no motion", self.kfctl("verify", self.folder / "proof.json").stdout)

    def test_a_carried_object_can_be_what_does_not_fit(self):
        pole = {"name": "pole", "shape": "cylinder", "radius": 0.02, "length": 1.4}
        self.api.call("PUT", "/v1/scenes/yard", {"obstacles": [FENCE, pole]})
        plan = self.api.plan(**self.request | {"constraints": [{"type": "carry", "object": "pole"}]})
        self.assertIn("pole", plan["barrier"]["links"])
        self.verify(self.certificate_of(plan))

    def test_too_many_joints_are_refused_at_once(self):
        self.api.teach("pour")
        still = {"positions": [0] * 7}
        request = {"robot": "pour", "start": still, "goal": still, "prove_infeasible": True}
        self.assert_refused(self.api.send("POST", "/v1/plans", request), 422, "limit_exceeded", "/prove_infeasible",
                            "up to 5 planned joints, and this robot has 7")

    def test_a_certificate_of_each_format_still_holds(self):
        self.assertIn("fence", self.kfctl("verify", ROOT / "tests/formats/certificate-1.json").stdout)
