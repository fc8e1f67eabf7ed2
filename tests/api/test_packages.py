"""Makers' packages, MoveIt configurations and bags' folders as they are. All of them are generated here.

The xacro on the PATH is used if there is one."""

import io
import json
import os
import shutil
import sys
from pathlib import Path

import bag_files as bags
import numpy as np
from harness import BUILD
from test_folders import CORNERS, FolderTest

XACRO = 'xmlns:xacro="http://www.ros.org/wiki/xacro"'
SETUP = """moveit_setup_assistant_config:
  urdf:
    package: acme_description
    relative_path: urdf/%s
    xacro_args:
      --inorder
      %s
  srdf:
    relative_path: config/acme.srdf
  control_xacro: {}
  control_xacro: {}
"""


def chain(prefix, mesh="", speed="1"):
    """The links and the joints of an arm with three joints."""
    shape = f'<mesh filename="{mesh}"/>' if mesh else '<sphere radius="0.01"/>'
    return '<link name="link0"/>' + "".join(
        f'<link name="link{i}"><collision><geometry>{shape}</geometry></collision></link>'
        f'<joint name="{prefix}{i}" type="revolute"><parent link="link{i - 1}"/><child link="link{i}"/>'
        f'<origin xyz="0 0 0.3"/><axis xyz="0 1 0"/><limit lower="-2" upper="2" velocity="{speed}" effort="9"/></joint>'
        for i in (1, 2, 3)
    )


def robot(name, content):
    return f'<robot {XACRO} name="{name}">{content}</robot>'


def include(path):
    return f'<xacro:include filename="{path}"/>'


def srdf(name, tip="link2"):
    return f'<robot name="{name}"><group name="arm"><chain base_link="link0" tip_link="{tip}"/></group></robot>'


def limits(joint, speed):
    return f"joint_limits:\n  {joint}:\n    has_velocity_limits: true\n    max_velocity: {speed}\n"


def package(folder, name, files):
    manifest = f"<package><!-- <name>old</name> --><name> {name} </name></package>"
    return {f"{folder}/{path}": text for path, text in (files | {"package.xml": manifest}).items()}


def two_models():
    """Their meshes have the same names, and the folder is not named after the package."""
    files = {}
    for model in "small", "large":
        mesh = f"package://acme_description/meshes/{model}/collision/link.obj"
        files[f"urdf/{model}.urdf"] = robot(model, chain(f"{model}_j", mesh))
        files[f"meshes/{model}/collision/link.obj"] = f"# {model}\n{CORNERS}"
        files[f"config/{model}/joint_limits.yaml"] = limits(f"{model}_j1", 0.5)
    return package("acme-main", "acme_description", files | {"config/calibration.csv": "1,2\n3,4\n"})


def with_xacro():
    """One file for two models, which has no usable default, and names a driver's package that is not there."""
    mesh = "file://$(find acme_description)/meshes/link.obj"
    content = '<xacro:arg name="name" default="acme"/><xacro:arg name="type" default="none"/>'
    content += '<xacro:arg name="speed" default="1"/>' + include("$(find acme_description)/types/$(arg type)/arm.xacro")
    content += '<ros2_control settings="$(find acme_driver)/settings.yaml"/>'
    files = {"urdf/acme.urdf.xacro": robot("$(arg name)", content), "meshes/link.obj": CORNERS}
    for model in "acme3", "acme5":
        files[f"types/{model}/arm.xacro"] = f'<robot {XACRO}>{chain(f"{model}_j", mesh, "$(arg speed)")}</robot>'
    return package("acme-main", "acme_description", files)


def motion(prefix, first=0, count=40, is_ros1=False):
    names = [f"{prefix}{i}" for i in (1, 2, 3)]
    return [bags.joint_state(bags.EPOCH + i * 10**8, names, [i / 100, 0.2, -i / 200], is_ros1)
            for i in range(first, first + count)]


def metadata(*names):
    return "rosbag2_bagfile_information:\n  relative_file_paths:\n" + "".join(f"    - {name}\n" for name in names)


def table(prefix):
    return f"time,{prefix}1,{prefix}2,{prefix}3\n" + "".join(f"{i / 10},{i / 100},0,0\n" for i in range(40))


class PackageTest(FolderTest):
    def push(self, *arguments, code=0, **environment):
        """Paths are in the test's folder."""
        tools = self.folder / ".bin"
        if not shutil.which("xacro") and not tools.exists():
            script = Path(__file__).with_name("small_xacro.py").read_text()
            self.write({".bin/xacro": f"#!{sys.executable} -S\n{script}"})
            (tools / "xacro").chmod(0o755)
        usual = {"PATH": f"{tools}:{os.environ['PATH']}", "ROS_PACKAGE_PATH": "", "AMENT_PREFIX_PATH": ""}
        command = shutil.which("env"), "-C", self.folder, BUILD / "kfctl", "push", *arguments
        return self.run_client(*command, code=code, environment=usual | environment)

    def joints(self, name):
        joints = self.api.call("GET", f"/v1/robots/{name}")["kinematics"]["joints"]
        return {joint["name"]: joint["max_velocity"] for joint in joints}

    def frames(self, skill):
        return [(demo["name"], demo["frames"]) for demo in self.api.call("GET", f"/v1/skills/{skill}/demos")["items"]]


class Manifests(PackageTest):
    def test_a_model_is_chosen_with_its_own_meshes_srdf_and_limits(self):
        files = two_models() | {"acme-main/srdf/small.srdf": srdf("small")}
        found = self.manifest(*files.items())
        self.assertEqual(found["urdf_candidates"], [{"path": f"acme-main/urdf/{m}.urdf"} for m in ("small", "large")])
        self.assertIn("only one of small.urdf and large.urdf", found["problems"][0])
        self.assertNotIn("robot", found)
        for model, has_srdf in ("small", True), ("large", False):
            found = self.manifest(*files.items(), urdf=model)
            (mesh,) = json.loads(found["robot"]["body"])["meshes"]
            self.assertEqual(list(files)[mesh["content_of"]], f"acme-main/meshes/{model}/collision/link.obj")
            self.assertEqual(found["robot"]["limits_path"], f"acme-main/config/{model}/joint_limits.yaml")
            self.assertEqual((found["robot"]["name"], "srdf_path" in found["robot"]), (model, has_srdf))
            self.assertEqual(any("no SRDF is used" in warning for warning in found["warnings"]), not has_srdf)
            self.assertEqual([file for file in found["files"] if "name" in file], [])
        self.assertIn("not among the files", self.manifest(*files.items(), urdf="medium")["problems"][0])

        del files["acme-main/meshes/small/collision/link.obj"]
        (problem,) = self.manifest(*files.items(), urdf="small")["problems"]
        self.assertIn("small/collision/link.obj, which is missing", problem)

    def test_the_recording_or_the_moveit_configuration_tells_the_model(self):
        configuration = {".setup_assistant": SETUP % ("large.urdf", ""), "config/acme.srdf": srdf("other")}
        built = {f"install/{path}": text for path, text in two_models().items()}
        for more, reason in [
            ({"take.csv": table("large_j")}, "the recording names its joints"),
            (package("moveit", "acme_moveit_config", configuration) | built, "the MoveIt configuration"),
        ]:
            found = self.manifest(*(more | two_models()).items())
            self.assertEqual(found["robot"]["path"], "acme-main/urdf/large.urdf")
            self.assertRegex(found["warnings"][0], f"{reason}.*others: small.urdf$")
        self.assertEqual(found["robot"]["srdf_path"], "moveit/config/acme.srdf")
        self.assertNotIn("robot", self.manifest(*two_models().items(), ("take.csv", table("x_large_j"))))

    def test_xacro_gets_its_command_and_its_expansion_is_then_taken(self):
        files = {f"Ann's arm/{path}": text for path, text in with_xacro().items()}
        found = self.manifest(*files.items())
        command = "xacro 'Ann'\\''s arm/acme-main/urdf/acme.urdf.xacro' name:=acme type:=TYPE > acme.urdf"
        self.assertEqual([candidate["command"] for candidate in found["urdf_candidates"]], [command])
        self.assertRegex(found["problems"][0], "type is one of acme3, acme5.*> acme.urdf$")
        expansion = robot("acme", chain("j", "file:///home/ann/install/share/acme_description/meshes/link.obj"))
        found = self.manifest(*files.items(), ("acme.urdf", expansion))
        self.assertEqual((found["problems"], len(json.loads(found["robot"]["body"])["meshes"])), ([], 1))

    def test_the_files_of_a_bag_are_one_recording(self):
        mcap, ros1, array = bags.mcap_bytes(motion("j")), bags.rosbag(motion("j", is_ros1=True)), io.BytesIO()
        np.save(array, np.zeros((9, 4)))
        files = {"a/a_1.mcap": mcap, "a/a_0.mcap": mcap}
        files |= {"a/metadata.yaml": metadata("a/a_0.mcap", "a/a_1.mcap", "a_2.mcap")}
        files |= {"killed/killed_0.mcap": mcap, "killed/killed_1.mcap": mcap}
        files |= {"run_0.bag": ros1, "run_1.bag.active": ros1}
        files |= {"take_1.bag": ros1, "take_2.bag": ros1, "take_2.csv": table("j"), "q.npy": array.getvalue()}
        files |= {"echo.yaml": "header:\n  stamp:\n    sec: 1\nname:\n- j1\nposition:\n- 0.0\n---\n"}
        left_out = {"x.h5": b"\x89HDF\r\n\x1a\n\0", "x.parquet": b"PAR1\x15\0"}
        left_out |= {"x.db": b"SQLite format 3\0" + bytes(99)}
        found = self.manifest(*(files | left_out).items())
        self.assertEqual(
            {file["name"]: file.get("parts") for file in found["files"] if "name" in file},
            {"a": [1, 0, 2], "killed": [3, 4], "run.bag": [5, 6]}
            | dict.fromkeys(["take_1.bag", "take_2.csv", "q.npy", "echo.yaml"]),
        )
        self.assertRegex(" ".join(found["warnings"]), "lists a_2.mcap, which is missing.*separate takes")
        for file, words in zip(found["files"][len(files):], ["HDF5", "Parquet", "no recording"]):
            self.assertIn(words, file["left_out"])


class Push(PackageTest):
    def test_meshes_beside_the_urdf_are_found_without_a_list(self):
        for number, mesh in enumerate(["link.obj", "package://gone/meshes/link.obj", "$(find gone)/link.obj"]):
            files = {"arm.urdf": robot("arm", chain("j", mesh)), "link.obj": CORNERS}
            files |= {"robot.json": '{"urdf_file": "arm.urdf"}'} if number else {}
            self.write({f"cell{number}/{path}": text for path, text in files.items()})
            self.assertEqual(json.loads(self.push(f"cell{number}", "--json").stdout)["robot"], f"cell{number}")
        (self.folder / "cell2/link.obj").unlink()
        self.assertIn("the package gone too, which xacro's $(find) names", self.push("cell2", code=5).stderr)

    def test_a_package_and_a_bag_give_a_plan(self):
        models = {"robots/a.urdf.xacro": robot("a", include("$(find acme_description)/robots/arm.xacro"))}
        models["robots/b.urdf.xacro"] = robot("b", '<xacro:arg name="x" default=""/>' + chain("b_j"))
        models["robots/arm.xacro"] = f"<robot {XACRO}>{chain('a_j', 'package://acme_description/link.obj')}</robot>"
        self.write(package("acme", "acme_description", models | {"link.obj": CORNERS}))
        self.write({"take/take_0.mcap": bags.mcap_bytes(motion("a_j"))})
        self.write({"take/metadata.yaml": metadata("take_0.mcap", "take_1.db3")})
        bags.write_sqlite_bag(self.folder / "take/take_1.db3", motion("a_j", first=40))
        self.assertIn("robot 'a', 3 joints", self.push("acme", "take").stdout)
        self.assertEqual(self.frames("acme"), [("take", 80)])
        plan = self.api.solve(skill="acme")
        np.testing.assert_allclose(plan["points"][-1]["positions"], [0.79, 0.2, -0.395], atol=0.02)
        for arguments in [self.folder / "acme", *(self.folder / "take").iterdir()], [".", "take", "--skill", "acme"]:
            self.assertIn("demo 1/1: take is there already", self.push(*arguments).stdout)
        self.assertEqual(self.api.call("GET", f"/v1/plans/{plan['id']}")["changed"], [])

    def test_xacro_is_given_its_arguments(self):
        self.write(with_xacro())
        message = self.push("acme-main", code=5).stderr
        self.assertIn("--xacro-arg type:=TYPE, where type is one of acme3, acme5", message)
        arguments = [f"--xacro-arg={argument}" for argument in ("type:=acme5", "speed:=0.7", "sped:=$(x); y")]
        warnings = self.push("acme-main/urdf/acme.urdf.xacro", *arguments, TMPDIR=str(self.folder / "acme-main")).stderr
        self.assertRegex(warnings, r"(?s)without acme_driver.*sped:=\$\(x\); y seems to have no effect")
        self.assertEqual(self.joints("acme5"), {f"acme5_j{i}": 0.7 for i in (1, 2, 3)})
        self.assertEqual(len(list((self.folder / "acme-main").rglob("*"))), 10)
        self.assertIn("name:=acme type:=TYPE > acme.urdf", self.push("acme-main", code=5, PATH="/nowhere").stderr)
        self.push("acme-main", "--xacro-arg", "--output=x", code=2)
        self.write({"bare/arm.urdf": robot("arm", chain("j", speed="$(arg fastest)"))})
        self.assertIn("add --xacro-arg fastest:=FASTEST", self.push("bare", code=5).stderr)

    def test_a_moveit_configuration_finds_its_description(self):
        files = {".setup_assistant": SETUP % ("acme.urdf.xacro", "type:=acme3"), "config/acme.srdf": srdf("acme")}
        files |= {"config/joint_limits.yaml": limits("acme3_j1", 0.5)}
        self.write(package("ws/src/lab/moveit", "acme_moveit_config", files))
        self.assertIn("the package acme_description was not found", self.push("ws/src/lab/moveit", code=5).stderr)
        self.write({f"opt/share/{path}": text for path, text in with_xacro().items()})
        ways = (["opt"], {}), ([], {"AMENT_PREFIX_PATH": "/nowhere:opt"}), ([], {"ROS_PACKAGE_PATH": "opt"})
        for more, environment in ways:
            self.assertIn("robot 'acme3', 2 joints", self.push("ws/src/lab/moveit", *more, **environment).stdout)
        self.assertEqual(self.joints("acme3"), {"acme3_j1": 0.5, "acme3_j2": 1})
        # The workspace's own comes before the one that is installed.
        for path, text in with_xacro().items():
            self.write({f"ws/src/makers/{path}": text.replace('default="1"', 'default="2"')})
        self.push("ws/src/lab/moveit", ROS_PACKAGE_PATH="opt")
        self.assertEqual(self.joints("acme3"), {"acme3_j1": 0.5, "acme3_j2": 2})

    def test_the_robots_flags_and_its_doubts(self):
        second_arm = chain("k").replace("link0", "@").replace('"link', '"twin').replace('<link name="@"/>', "")
        arms = robot("arms", chain("j") + second_arm.replace("@", "link0"))
        self.write({"arms/arms.urdf": arms})
        self.assertRegex(self.push("arms", code=1).stderr, "--tip and one of: (link3, twin3|twin3, link3)")
        self.push("arms", "--tip", "twin3", "--allow", "link1,twin1", "--robot", "right")
        self.assertEqual(list(self.joints("right")), ["k1", "k2", "k3"])
        allowed = self.api.call("GET", "/v1/robots/right")["allowed_collisions"]
        self.assertEqual(allowed, [{"link1": "link1", "link2": "twin1"}])

    def test_a_skill_keeps_the_robot_that_is_named_after_its_folder(self):
        self.write({"acme/urdf/small.urdf": robot("small", chain("j"))})
        self.assertIn("robot 'small'", self.push("acme").stdout)
        self.push("acme", "--robot", "urdf")
        self.assertIn("robot 'urdf'", self.push("acme").stdout)

    def test_a_later_push_keeps_the_scene_the_tip_and_what_the_api_has_set(self):
        self.write(package("acme", "acme", {"urdf/small.urdf": robot("small", chain("j"))}))
        self.api.call("PUT", "/v1/scenes/cell", {"obstacles": []})
        self.push("acme", "--tip", "link2", "--allow", "link0,link2")
        raised = {"position": {"x": 0, "y": 0, "z": 1}}
        self.api.call("PUT", "/v1/robots/small", self.api.call("GET", "/v1/robots/small") | {"base_pose": raised})
        self.api.call("PUT", "/v1/skills/acme", {"robot": "small", "scene": "cell", "settings": {"seed": 7}})
        before = [self.api.call("GET", path) for path in ("/v1/robots/small", "/v1/skills/acme")]
        self.assertIn("kept from before: tip, allowed_collisions, base_pose", self.push("acme").stdout)
        self.assertEqual([self.api.call("GET", path) for path in ("/v1/robots/small", "/v1/skills/acme")], before)
        self.assertIn("the tip was 'link2' and is now 'link3'", self.push("acme", "--tip=link3", "--scene", "").stderr)
        self.assertEqual(self.api.call("GET", "/v1/robots/small")["base_pose"], raised)
        self.assertNotIn("scene", self.api.call("GET", "/v1/skills/acme"))

    def test_a_push_for_one_skill_leaves_the_robot_of_another(self):
        urdf = {"small/small.urdf.xacro": robot("small", '<xacro:arg name="x" default=""/>' + chain("j"))}
        self.write(package("slow", "slow", urdf | {"config/joint_limits.yaml": limits("j1", 0.5)}))
        self.write(package("fast", "fast", urdf))
        self.push("slow")
        self.assertIn("robot 'small',", self.push("slow", "--skill", "second").stdout)
        self.assertIn("this one is named 'small-fast'", self.push("fast").stderr)
        self.assertIn("robot 'small-fast',", self.push("fast").stdout)
        self.assertIn("robot 'small-second',", self.push("slow", "--skill", "second", "--tip", "link2").stdout)
        self.assertEqual(self.joints("small"), {"j1": 0.5, "j2": 1, "j3": 1})
        self.assertIn("for its other skills too: slow", self.push("fast", "--robot", "small").stderr)

    def test_a_push_says_what_the_robot_has_lost(self):
        hand = """<link name="hand"/><joint name="h" type="fixed"><parent link="link3"/><child link="hand"/></joint>"""
        self.write({"arm/arm.urdf": robot("arm", chain("j") + hand), "arm/joint_limits.yaml": limits("j1", 0.5)})
        self.push("arm")
        self.write({"arm/arm.urdf": robot("arm", chain("j"))})
        (self.folder / "arm/joint_limits.yaml").unlink()
        self.assertRegex(self.push("arm").stderr, "(?s)tip was 'hand'.*its joint_limits_yaml.*these links: hand;")

    def test_only_what_matters_is_warned_of_and_only_once(self):
        files = {f"urdf/{name}.urdf": robot(name, chain("j")) for name in "ab"}
        files |= {"README.md": "Hello", "LICENSE": "MIT", "scene.xml": "<mujoco/>", "cad/base.part": b"\0\1"}
        self.write({f"acme/{path}": text for path, text in files.items()})
        rows = [f"{i / 10},{1 + i / 100},1,1" if i != 20 else "2,0,0,0" for i in range(40)]
        self.write({"take.csv": "\n".join(["time,j1,j2,j3", *rows, ""])})
        for _ in "new", "there already":
            (warning,) = self.push("acme", "take.csv", "--urdf", "a").stderr.splitlines()
            self.assertIn("left out line 22", warning)

    def test_numbered_bags_are_joined_only_if_their_times_follow(self):
        files = {"arm/arm.urdf": robot("arm", chain("j")), "bags/ros2/x.mcap": bags.mcap_bytes(motion("j"))}
        for name, first in ("run_0", 0), ("run_1", 40), ("take_0", 0), ("take_1", 60):
            files[f"bags/{name}.bag"] = bags.rosbag(motion("j", first, is_ros1=True))
        self.write(files)
        self.push("arm", "bags")
        self.assertEqual(self.frames("arm"), [("x.mcap", 40), ("run.bag", 80), ("take_0.bag", 40), ("take_1.bag", 40)])

    def test_ranges_and_columns_are_passed_on(self):
        self.write({"arm/arm.urdf": robot("arm", chain("j")), "t.csv": table("p").replace("p2", "elbow")})
        self.assertIn("--columns j1=COLUMN", self.push("arm", "t.csv", code=1).stderr)
        flags = "arm", "t.csv", "--columns", "j1=p1,j2=elbow,j3=3"
        self.push(*flags)
        self.assertIn("replaces demo 1", self.push(*flags, "--end", "0.95").stdout)
        self.push(*flags, "--start", "1.95")
        self.assertIn("there already", self.push(*flags, "--start", "1.95").stdout)
        self.assertEqual(self.frames("arm"), [("t.csv", 10), ("t.csv", 20)])
