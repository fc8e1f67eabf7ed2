"""Runs libFuzzer targets from seeds that it makes. Usage: run.py FOLDER SECONDS TARGET..."""

import base64
import io
import json
import os
import re
import struct
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "api"))
import bag_files as bags  # noqa: E402
import ros_messages  # noqa: E402
import test_bag_topics  # noqa: E402
import test_echo as echo  # noqa: E402
from harness import DEMOS, ROOT, TASK, URDF, Daemon  # noqa: E402

HANG = 25  # Seconds for one input, under the sanitizers.
ROWS = [line.split(",") for line in DEMOS[0].decode().splitlines() if not line.startswith("#")]
ROWS = ROWS[:1] + ROWS[1::len(ROWS) // 8]
JOINTS = ROWS[0][1:8]
FRAMES = [{"time": float(r[0]), "positions": [*map(float, r[1:8])], "constraints": r[8].split()} for r in ROWS[1:]]
CSV = "\n".join(map(",".join, ROWS))
BOWL = {"name": "bowl", "pose": {"position": [0.6, -0.4, 0.04], "orientation": {"x": 0, "y": 0, "z": 0.1, "w": 1}}}
ANCHOR = {"action": "anchor", "object": "bowl", "first_keyframe": 2, "last_keyframe": 3, "free_yaw": True}
SHAPES = ['box size="1 0.2 0.1"', 'cylinder radius="0.1" length="1"', 'mesh filename="m.stl" scale="0.1 0.1 0.1"']
SMALL_URDF = "".join(
    [
        '<robot name="r"><link name="l0"/>',
        *(
            f'<link name="l{i + 1}"><collision><origin xyz="0 0 1.5" rpy="0 0.1 0"/><geometry><{shape}/></geometry>'
            f'</collision></link><joint name="j{i}" type="{kind}"><parent link="l{i}"/><child link="l{i + 1}"/>'
            '<origin xyz="0 0 2"/><axis xyz="0 1 0"/><limit lower="-1" upper="1" velocity="1"/></joint>'
            for i, (shape, kind) in enumerate(zip(SHAPES, ["revolute", "prismatic", "continuous"]))
        ),
        "</robot>",
    ]
)

SRDF = """<?xml version="1.0"?><!-- a -- b & c --><robot name="r">
<virtual_joint name="v" type="planar" parent_frame="odom" child_link="base"/>
<group name="all"><group name="arm"/><group name="hand"/><joint name="v"/><chain base_link="y" tip_link="a"/></group>
<group name="arm"><chain base_link="a" tip_link="e"/></group><group name="hand"><link name="jaw"/></group>
<group name="other"><joint name="x"/><joint name="y"/></group><passive_joint name="x"/>
<group_state name="home" group="arm"><joint name="b" value="0.5"/><joint name="c" value="1"/></group_state>
<group_state name="up" group="all"><joint name="a" value="1"/><joint name="d" value="-1"/></group_state>
<end_effector name="h" group="hand" parent_link="e" parent_group="arm"/>
<disable_default_collisions link="b_sc"/><enable_collisions link1="b_sc" link2="jaw"/>
<disable_collisions link1="a" link2="c"/></robot>"""
YAML_LIMITS = [
    "default_velocity_scaling_factor: 0.1\njoint_limits:\n  arm_i: &first\n    has_velocity_limits: true\n"
    "    max_velocity: !degrees 90\n    has_jerk_limits: false\n    max_jerk: 0\n"
    "  arm_j:\n    <<: [*first]\n    max_deceleration: -2\n    min_position: -1\n    max_position: 1\n",
    "/**:\n  ros__parameters:\n    joint_limits: {i: {max_acceleration: 2, max_effort: 9}, k: {max_position: 0.5}}\n",
    "---\ni:\n  limit:\n    lower: -1\n    upper: 1\n    velocity: 2\n    effort: 9\n...\n",
]


def recordings():
    ros = [{"positions": f["positions"], "time_from_start": {"secs": i, "nsecs": 5}} for i, f in enumerate(FRAMES)]
    topic = ["%time", *(f"field.{field}{j}" for field in ("name", "position") for j in range(7))]
    return [
        CSV,
        "\n".join(",".join(row[:8]) for row in ROWS),
        "A title\r\n" + CSV.replace(",", ";").replace(".", ","),
        CSV.encode("utf-16"),
        "\n".join(map(",".join, [topic] + [[row[0], *JOINTS, *row[1:8]] for row in ROWS[1:]])),
        {"joint_names": JOINTS, "units": "radians", "frames": FRAMES},
        {"joint_names": JOINTS, "object_poses": [BOWL, BOWL | {"name": 7}], "frames": FRAMES},
        "\n".join(map(json.dumps, [{"object_poses": [BOWL]}, *FRAMES])),
        {"trajectory": {"joint_names": JOINTS, "points": ros}},
        [{"time": f["time"], "robot": {"joint_angle": f["positions"]}, "applied_constraints": [1]} for f in FRAMES],
        "\n".join(map(json.dumps, [{"joint_names": JOINTS}, *ros])),
        "t,x,y,z,qx,qy,qz,qw\n" + "".join(f"{i},0.{i},0,1,0,0.{i % 3},0,1\n" for i in range(9)),
        [{"pose": {"position": [i, 0, 1], "orientation": {"x": 0, "y": 0, "z": 0, "w": 1}}} for i in range(9)],
        "frame,object,x,y,z,qx,qy,qz,qw,grasped\n"
        + "".join(f"{i},crate,0.{i},0,1,0,0,0,1,{int(2 < i < 7)}\n" for i in range(9)),
        [{"objects": {"crate": {"pose": {"position": [i, 0, 1]}, "grasped": 2 < i < 7}}} for i in range(9)],
    ]


def tables():
    """As other tools title their columns, and with no titles."""
    forms = "/joint_states/a{}/position", "actual_q_{}", "a{}.pos"
    headers = [["__time", *(form.format(j + 1) for j in range(7))] for form in forms]
    rows = [row[:8] for row in ROWS[1:]]
    session = [[str(0.3 * i), *row[1:]] for i, row in enumerate(2 * (4 * rows[:1] + rows + 4 * rows[-1:] + rows[::-1]))]
    return ["\n".join(map(" ".join, lines)) for lines in (rows, session, *([header, *rows] for header in headers))]


def arrays():
    def saved(save, *values, **named):
        out = io.BytesIO()
        save(out, *values, **named)
        return out.getvalue()

    both = np.array([row[:8] for row in ROWS[1:]], float)
    time, q = both[:, 0], both[:, 1:]
    fields = [("time", "<m8[ms]"), ("arm", [("q", ">f4", (7,))]), ("constraints", "<U3"), ("n", "S2")]
    records = np.zeros(len(q), fields)
    records["time"], records["arm"]["q"], records["constraints"] = (1000 * time).astype(int), q, "cup"
    plain = both, np.asfortranarray(q, "<f2"), q.astype("i1"), np.repeat(both, 4, axis=0).T, records
    return [
        *(saved(np.lib.format.write_array, array, (i % 3 + 1, 0)) for i, array in enumerate(plain)),
        saved(np.savez, t=time, positions=q, joint_names=JOINTS, gripper=time > 3, notes={}),
        saved(np.savez_compressed, t=time, p=q[:, :3], turn=q[:, 3:]),
    ]


def echoes():
    forms = echo.ros2_yaml, echo.ros1_yaml, echo.ros2_csv
    return ["".join([echo.WARNINGS, *echo.messages(form)[:12], echo.LOST]) for form in forms]


def messages(is_ros1=False):
    states = (bags.joint_state(bags.EPOCH + int(1e9 * f["time"]), JOINTS, f["positions"], is_ros1) for f in FRAMES)
    return [*bags.with_images(states, b"pixels", every=5)]


def mcap_bags():
    """Most have no CRCs, which would keep a mutation from the code behind them."""
    plain = [b"".join(bags.mcap(messages(is_ros1), compression, 600, has_crcs=False))
             for is_ros1 in (False, True) for compression in (None, "", "zstd", "lz4")]
    entries = "start", "5", "kept_from", "7", "kept_until", "9000000000", "left_out.1", "3", "warning.0", "w"
    origin = bags.mcap_record(12, bags.sized("keyframed.extract"), bags.sized(b"".join(map(bags.sized, entries))))
    data_end = plain[0].rindex(bags.mcap_record(15, bytes(4)))
    return [*plain, plain[0][:data_end] + origin + plain[0][data_end:], bags.compress("zstd", plain[1]),
            bags.mcap_bytes(messages()), bags.mcap_bytes(bags.each_compressed(messages()), has_crcs=False),
            *(bags.mcap_bytes(map(ros_messages.encoded, each), compression=None, has_crcs=False)
              for each in test_bag_topics.seeds())]


def ros1_bags():
    return [bags.rosbag(messages(is_ros1=True), compression=compression, chunk_size=600, is_closed=is_closed)
            for compression in ("none", "bz2", "lz4") for is_closed in (True, False)] + [
        bags.rosbag(ros_messages.encoded(message, "ros1") for message in each) for each in test_bag_topics.seeds()]


def sqlite_bags(folder):
    small_pages, long = "PRAGMA page_size = 512", [(*m[:3], m[3] + bytes(range(256)) * 3) for m in messages()]
    plain = [bags.write_sqlite_bag(folder / "a.db3", rows, pragmas=small_pages).read_bytes()
             for rows in (messages(), long, bags.each_compressed(messages()))]
    with closing(bags.open_sqlite_bag(folder / "b.db3", f"{small_pages}; PRAGMA journal_mode = WAL")) as connection:
        bags.insert(connection, messages())
        connection.commit()
        with_log = (folder / "b.db3").read_bytes() + (folder / "b.db3-wal").read_bytes()
    return [*plain, plain[0][:-512], bags.compress("zstd", plain[0]), with_log]


def bag_archives():
    parts = [bags.mcap_bytes(part, has_crcs=False) for part in (messages()[:6], messages()[6:])]
    files = {"a/a_0.mcap": parts[0], "a/a_1.mcap.zstd": bags.compress("zstd", parts[1]),
             "a/metadata.yaml": b"rosbag2_bagfile_information:\n  relative_file_paths: [a_0.mcap, a_1.mcap.zstd]\n"}
    return [bags.tar(files), bags.tar(files, "w:gz"), bags.zipped(files), bags.zipped(files, is_deflated=False)]


def constraints():
    place, up, turn = [0.5, 0.1, 0.3], [0, 0, 1], {"x": 0, "y": 1, "z": 0, "w": 0.1}
    return [
        {"type": "height", "direction": "above", "height": 0.1, "offset": {"position": [0, 0, 0.1]}},
        {"type": "over_under", "direction": "under", "position": [0.5, 0, 2], "radius": 1.5},
        {"type": "upright", "axis": up, "up": up, "max_angle": 3.1},
        {"type": "orientation", "orientation": turn, "max_angles": [3.1, 3.1, 3.1]},
        {"type": "plane", "position": place, "normal": up, "max_distance": 0.9},
        {"type": "line", "start": place, "end": up, "max_distance": 0.9},
        {"type": "look_at", "axis": up, "position": place, "max_angle": 3.0},
        {"type": "in_view", "axis": up, "position": [0, 0, -2], "max_angle": 1.0},
        {"type": "tsr", "origin": {"position": place}, "bounds": {"z": {"min": -1, "max": 1}, "yaw": {"max": 3}}},
        {"type": "joint_range", "joint": JOINTS[0], "min": -2, "max": 2},
        {"type": "carry", "object": "crate", "offset": {"position": [0, 0, 0.9]}},
        {"type": "guide", "reference": "bowl", "bounds": {axis: {"min": 0, "max": 0.1} for axis in "xyz"}},
        {"type": "speed", "max_linear": 0.5, "max_angular": 2, "max_acceleration": 3, "relative_to": "link2"},
    ]


def transactions():
    """Each is a URL and its body."""
    name, far = TASK["constraints"][0]["id"], {"position": [0, -0.6, 0.5]}
    mesh = {"shape": "mesh", "vertices": [0, 0, 0, 0.1, 0, 0, 0, 0.1, 0], "triangles": [0, 1, 2], "pose": far}
    edit = {"action": "remove", "constraint": name, "first_keyframe": 1, "last_keyframe": 3}
    obstacles = [
        {"kind": "obstacle", "action": "add", "name": "sail", "index": 1, "scene": "pour", "after": mesh},
        {"kind": "obstacle", "action": "change", "name": "crate", "before": {}, "after": {"pose": far}},
        {"kind": "obstacle", "action": "change", "name": "gone", "before": {"radius": 1}, "after": {"radius": 0.1}},
        {"kind": "obstacle", "action": "delete", "name": "bowl"},
    ]
    members = [
        {"kind": "constraint", "action": "add", "name": "c", "after": constraints()[0] | {"relative_to": "crate"}},
        {"kind": "constraint", "action": "change", "name": "c", "before": {"height": 0.1}, "after": {"height": 0.2}},
        {"kind": "constraint", "action": "delete", "name": "c", "before": constraints()[0]},
        {"kind": "edit", "action": "add", "after": edit},
        *({"kind": k, "action": a, "name": "1"} for k in ("edit", "demo") for a in ("delete", "add")),
        {"kind": "skill", "action": "change", "before": {"settings": {}}, "after": {"settings": {"seed": 3}}},
    ]
    bodies = [{"changes": [change], "overwrite": True} for change in obstacles + members]
    bodies += [{"changes": members, "overwrite": True, "key": "k"}, {"restore": 1}, {"undo": 1, "uid": "0"}]
    anchor = {"kind": "edit", "action": "add", "after": ANCHOR | {"object": "crate", "follows": "position"}}
    bodies += [{"changes": [obstacles[1], anchor], "overwrite": True}]
    bodies += [{"undo": entry} for entry in range(1, 9)]
    return [
        *(("/v1/skills/pour/changes", body) for body in bodies),
        ("/v1/scenes/pour/changes", {"changes": obstacles, "overwrite": True}),
    ]


def folders():
    """Bodies for /v1/manifests, with every file sent whole."""
    scenes = [{"name": "s", "obstacles": [{"name": "m", "shape": "mesh", "file": "../meshes/m.stl"}]}]
    robot = {"urdf_file": "r.urdf", "srdf_file": "r.srdf", "mesh_files": ["meshes/m.stl"], "tip": "l3"}
    loose = {"r.urdf": SMALL_URDF, "r.srdf": '<robot name="r"><group name="g"/></robot>', "meshes/m.stl": "solid"}
    task = {"scenes": [*scenes, scenes[0] | {"name": "t"}], "demos": [{"file": "./demos/1.csv", "scene": "t"}]}
    package = {
        "d/package.xml": "<package><name>d</name></package>",
        "m/package.xml": "<package><name>m</name></package>",
        "m/.setup_assistant": "c:\n  urdf:\n    package: d\n    relative_path: urdf/r.urdf\n    xacro_args: t:=a\n"
        "  srdf:\n    relative_path: config/r.srdf\n",
        "m/config/r.srdf": loose["r.srdf"],
        "m/config/joint_limits.yaml": "joint_limits: {j1: {max_velocity: 1}}",
    }
    xacro = '<robot name="$(arg n)"><xacro:arg name="t" default="x"/><xacro:arm/>'
    xacro += '<xacro:include filename="$(find d)/t/$(arg t)/i.xacro"/></robot>'
    contents = [
        loose | {"task.json": task | {"edits": [ANCHOR]}, "demos/1.csv": CSV[:400], "demos/2.csv": CSV[:400]},
        loose | {"demos/1.csv": CSV[:400], "scene.json": scenes[0], ".hidden": "", "a.bak": ""},
        loose | {"t/task.json": {"scenes": scenes, "constraints": [], "robot": ".."}, "robot.json": robot},
        loose | {"robot.json": {"parts": [{"name": "a", "robot_folder": "a"}]}, "a/robot.json": robot},
        {"a.json": {"format": "keyframed-skill"}, "a/1.json": FRAMES[:2], "b/1.json": {"frames": FRAMES[:2]}},
        package | {"d/urdf/r.urdf": SMALL_URDF, "d/meshes/m.stl": "solid", "d/urdf/s.urdf": SMALL_URDF},
        package | {"d/urdf/r.urdf.xacro": xacro, "d/t/a/i.xacro": "<robot><xacro:macro/></robot>", "1.csv": CSV[:400]},
        {"b/metadata.yaml": "rosbag2_bagfile_information: {relative_file_paths: [b_0.bag, b_2.mcap]}"}
        | {f"b/b_{number}.bag": "#ROSBAG V2.0\n" + " " * 16 for number in range(3)},
    ]

    def listed(path, content):
        raw = (content if isinstance(content, str) else json.dumps(content)).encode()
        return {"path": path, "size": len(raw), "base64": base64.b64encode(raw).decode(), "recording": False}

    return [{"files": [listed(*file) for file in files.items()]} for files in contents]


def requests():
    skill, name = "/v1/skills/pour", TASK["constraints"][0]["id"]
    edit = {"action": "apply", "constraint": name, "first_keyframe": 1, "last_keyframe": 3}
    ends = {"start": {"positions": FRAMES[0]["positions"]}, "goal": {"positions": FRAMES[3]["positions"]}}
    corners, far = [0, 0, 0, 0.1, 0, 0, 0, 0.1, 0], {"position": [0, -0.6, 0.5]}
    file = {"name": "m.stl", "base64": base64.b64encode(struct.pack("9f", *corners)).decode()}
    obstacles = [
        {"shape": "box", "size": [0.1, 0.1, 0.1]},
        {"shape": "capsule", "radius": 0.1, "length": 0.2, "mass": 0.5},
        {"shape": "cylinder", "radius": 0.1, "length": 0.2},
        {"shape": "mesh", "vertices": corners, "triangles": [0, 1, 2], "scale": [1, 1, 1]},
        {"shape": "points", "file": file, "radius": 0.01},
    ]
    square = {"polygon": [[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]], "normal": [0, 0, 1]}
    obstacles.append(obstacles[0] | {"handles": [{"pose": far}], "contact_surfaces": [square], "offset": far})
    grasping = {"grippers": [{"link": "cup"}], "contact_surfaces": [square | {"link": "cup"}], "base_pose": far}
    settings = {"keyframe_count": 8, "bandwidth_scale": 1.5, "cull_distance": 0.2, "seed": 3}
    options = {"seed": 2, "bias": 0.5, "velocity_scale": 0.5, "acceleration_scale": 0.5, "reconstruction": "keyframes"}
    options |= {"clearance": 0.01, "max_tip_speed": 0.5, "payload": {"mass": 1, "position": [0, 0, 0.1]}}
    limits = [{"name": JOINTS[0], "max_velocity": 1, "max_acceleration": 2, "max_jerk": 9, "max_position": 2}]
    markers = {"closed_below": 0.01, "open_above": 0.02}
    stream = {"skill": "pour", "start": ends["start"], "constraints": [name], "clearance": 0.01, "markers": markers}
    calls = [
        *((f"PUT {skill}/constraints/{name}", constraint) for constraint in constraints()),
        *(("POST /v1/plans", {"robot": "pour", "constraints": [c | {"id": "c"}]} | ends) for c in constraints()),
        *(("PUT /v1/scenes/pour", {"obstacles": [{"name": "crate", "pose": far} | each]}) for each in obstacles),
        ("PUT /v1/robots/pour", {"urdf": URDF, "tip": "cup", "joint_limits": limits}),
        ("PUT /v1/robots/pour", {"urdf": URDF, "tip": "cup", "home": ends["start"]} | grasping),
        ("POST /v1/plans", {"robot": "pour", "scene": "pour", "object_goals": [{"object": "bowl", "pose": far}]}),
        ("PUT /v1/robots/r", {"urdf": SMALL_URDF, "meshes": [file], "fixed_joints": [{"name": "j1", "position": 0}]}),
        ("PUT /v1/robots/two", {"parts": [{"name": n, "robot": "pour", "pose": far} for n in "ab"], "tip": "a.cup"}),
        (f"PUT {skill}", {"robot": "pour", "scene": "pour", "settings": settings}),
        (f"PUT {skill}/constraints/{name}", {"type": "any_of", "constraints": [TASK["constraints"][1]["id"]]}),
        (f"POST {skill}/demos?name=x&units=radians", {"frames": FRAMES}),
        (f"POST {skill}/edits", edit),
        (f"POST {skill}/demos?scene=pour", {"frames": FRAMES, "object_poses": [BOWL]}),
        (f"POST {skill}/edits", ANCHOR | {"object_pose": far}),
        (f"POST {skill}/edits", {"action": "unanchor", "object": "bowl", "first_keyframe": 0, "last_keyframe": 3}),
        ("POST /v1/previews", {"skill": "pour", "object_poses": [BOWL], "changes": {"edits": [ANCHOR], "undo": [1]}}),
        ("POST /v1/previews", {"steps": [{"skill": "pour"}, {"goal": {"pose": far}}], "object_poses": [BOWL]}),
        ("POST /v1/previews", {"resume": {"plan": 1, "time": 0.5}, "object_poses": [BOWL]}),
        ("POST /v1/plans", {"skill": "pour", "robot": "pour", "goal": {"pose": far, "frame": "cup"}}),
        ("POST /v1/robots/pour/ik", {"pose": far, "near": ends["start"], "scene": "pour", "object_poses": [BOWL]}),
        ("PUT /v1/robots/pour", {"urdf": URDF, "tip": "cup", "tool_offset": BOWL["pose"]}),
        (f"POST {skill}/models", settings),
        (f"POST {skill}/previews", {"constraints": [constraints()[0] | {"id": name}], "edits": [edit], "undo": [1]}),
        (f"POST {skill}/inferences", {"demo": 1, "frame": "cup", "reference": "bowl", "seed": 2, "time_limit": 0.01}),
        (f"DELETE {skill}/demos/1", {}),
        ("POST /v1/plans", {"skill": "pour", "model": 1} | options | ends),
        ("POST /v1/batches", {"plan": {"skill": "pour"}, "seeds": 2, "options": [{"label": "a", "bias": 0}, {}]}),
        ("POST /v1/batches", {"plan": {"robot": "pour"} | ends, "seeds": [7], "scenes": ["pour"]}),
        ("GET /v1/batches/1/plans?format=csv", {}),
        ("GET /v1/batches/1/plans/1/export", {}),
        ("POST /v1/batches/1/cancel", {}),
        ("POST /v1/teleop", stream),
        ("POST /v1/teleop/ID/targets", {"time": 1e9, "pose": far, "constraints": [name], "markers": [[0] * 3] * 2}),
        ("POST /v1/teleop/ID/targets", {"time": 2e9, "pose": far, "obstacles": [{"name": "bowl", "pose": far}]}),
        ("POST /v1/teleop/ID/recording", {"action": "start"}),
        ("POST /v1/teleop/ID/demos", {"skill": "pour", "name": "x"}),
        (f"GET {skill}/quality", {}),
        ("GET /v1/plans/1/export?format=ros2", {}),
        ("GET /v1/plans/1/export?format=ros1&rate=50", {}),
        ("GET /v1/plans/1/export?part=a", {}),
        ("GET /v1/plans/1/profile?samples=9", {}),
        (f"GET {skill}/constraints/{name}/history?limit=2&after=1", {}),
        *((f"POST {url}", body) for url, body in transactions()),
        (f"GET {skill}/history?limit=2&after=1", {}),
        ("GET /v1/scenes/pour/history", {}),
        ("GET /v1/plans?skill=pour&order=newest&after=2", {}),
        *(("POST /v1/manifests", body) for body in folders()),
    ]
    return [f"{line}\n{json.dumps(body)}" for line, body in calls]


def checks():
    """Bodies for /v1/checks."""
    rest = [0] * len(JOINTS)
    lines = [{"time": 3 * i, "positions": frame["positions"]} for i, frame in enumerate(FRAMES[:3])]
    cubics = [point | {"velocities": rest, "accelerations": []} for point in lines]
    ros = [
        {"time_from_start": time, "positions": point["positions"], "velocities": rest, "accelerations": rest}
        for point, time in zip(lines, [{"secs": 0, "nsecs": 5}, {"sec": 4, "nanosec": 0}])
    ]
    anyones = {"robot": "pour", "scene": "pour", "joint_names": JOINTS, "header": {}}
    options = {"clearance": 0.01, "max_tip_speed": 2, "payload": {"mass": 1, "position": [0, 0, 0.1]}, "time_limit": 1}
    moved = {"object_poses": [{"name": "crate", "pose": {"position": [0, -0.6, 0.5]}}]}
    return [
        {"plan": "1"},
        {"plan": 1, "batch": 1, "scene": "pour"} | options | moved,
        anyones | {"points": lines} | moved,
        anyones | {"points": cubics, "effort_scale": 0.5},
        anyones | {"points": ros} | options,
        *(anyones | {"points": ros, "constraints": [constraint]} for constraint in constraints()),
    ]


def outcomes():
    metrics = {f"{step}_time": 0 for step in "planning search shortening timing verification".split()}
    account = {"metrics": metrics | {"iterations": 1, "roadmap_nodes": 0, "kernel": "baseline"}, "warnings": ["w"]}
    carry = {"id": "c", "object": "crate", "frame": "puck", "offset": [1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0]}
    event = {"type": "grasp", "object": "crate", "gripper": "g", "handle": "h", "support": "s", "approach": 0.1}
    segments = [{"constraints": ["1", "c"], "last": last} for last in (0, 0, 1)]
    failure = {"code": "timed_out", "detail": "d", "keyframe": 1, "constraints": ["1"], "bodies": ["a", "b"]}
    failure["contacts"] = [{"bodies": ["a", "b"], "position": [0, 0, 0], "positions": [0, 0, 0], "last_keyframe": 1}]
    spans = [{"first": 0, "last": 1, "bodies": ["a", "b"], "distance": 0.01}]
    heads = [
        {"plan": account | {"segments": [{"constraints": [], "last": 1}], "close_approaches": spans}},
        {"plan": account | {"segments": [{"constraints": ["1"], "last": 1}]}},
        {"plan": account | {"segments": segments, "events": [event]}, "carries": [carry]},
        {"plan": account | {"failure": failure}},
        {"plan": account, "proof": {"cells": [4, 4, 4], "vertices": "AAEA"}},
        {"error": "invalid_mesh", "detail": "d"},
    ]
    points = struct.pack("<20d", 0, -1, *[0] * 8, 9, 1, *[0] * 8)
    return [json.dumps(head).encode() + b"\n" + points for head in heads]


def teach(database):
    """Returns the skill's export."""
    api = Daemon(database)
    url = api.teach("pour", demos=[CSV])
    api.edit(url, TASK["constraints"][0]["id"], 1, 2)
    api.call("POST", f"{url}/edits", ANCHOR)
    api.call("POST", f"{url}/models")
    gone = {"name": "gone", "shape": "sphere", "radius": 1}
    for obstacles in [gone], []:
        api.call("PUT", "/v1/scenes/pour", {"obstacles": TASK["scenes"][0]["obstacles"] + obstacles})
    api.plan(skill="pour")
    api.call("POST", "/v1/batches?wait=100", {"plan": {"skill": "pour"}, "seeds": 1})
    bundle = api.call("GET", f"{url}/export")
    api.stop()
    return bundle


def fuzz(folder, seconds, target):
    corpus, log = folder / "corpus" / target, folder / f"{target}.log"
    corpus.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir="/dev/shm") as scratch, log.open("w") as output:
        bundle = teach(Path(scratch) / "fuzz.db")
        seeds = {
            "recording": recordings() + tables(),
            "numpy": arrays(),
            "echo": echoes(),
            "mcap": mcap_bags(),
            "rosbag": ros1_bags(),
            "sqlite_bag": sqlite_bags(Path(scratch)),
            "bag_archive": bag_archives(),
            "urdf": [URDF, SMALL_URDF, SMALL_URDF.replace("</joint></r", '<mimic joint="j0" offset="1"/></joint></r')],
            "srdf": [SRDF],
            "yaml": YAML_LIMITS,
            "certificate": [(ROOT / "tests/formats/certificate-1.json").read_text()],
            "check": checks(),
            "outcome": outcomes(),
            "request": requests(),
            "import": [bundle, bundle | {"models": []}],
        }[target]
        for number, seed in enumerate(seeds):
            text = seed if isinstance(seed, (str, bytes)) else json.dumps(seed)
            (corpus / f"seed-{number}").write_bytes(text if isinstance(text, bytes) else text.encode())
        words = re.findall(r'"([a-z_0-9]{3,})"', (ROOT / "schemas/openapi.json").read_text())
        (Path(scratch) / "words").write_text("\n".join(f'"{word}"' for word in sorted(set(words))))
        flags = [f"-max_total_time={seconds}", f"-timeout={HANG}", f"-artifact_prefix={folder}/{target}-"]
        # Leaks are still looked for at the end. The cache would set off a search after every input.
        flags.append("-detect_leaks=0")
        done = subprocess.run(
            [folder / f"fuzz-{target}", corpus, f"-dict={scratch}/words", *flags],
            stderr=output,
            env=os.environ | {"FUZZ_DATABASE": f"{scratch}/fuzz.db", "ASAN_OPTIONS": "malloc_context_size=4"},
        )
    last = log.read_text(errors="replace").splitlines()[-1]
    print(f"{target}: {f'FAILED, see {log}' if done.returncode else 'clean'}. {last}", flush=True)
    return done.returncode


if __name__ == "__main__":
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        sys.exit(any([*pool.map(lambda target: fuzz(Path(sys.argv[1]), sys.argv[2], target), sys.argv[3:])]))
