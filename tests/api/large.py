"""Generated requests of a given size in bytes, one for each way to make the daemon use much memory."""

import base64
import json
import re
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from harness import PATIENCE, URDF

MIB = 1 << 20
SKILL = "/v1/skills/large"
JOINTS = [f"a{i}" for i in range(1, 8)]


def motion(frames):
    """Rows of time and seven joints, at 1 kHz."""
    share = np.linspace(0, 1, frames)[:, None]
    return np.hstack([np.arange(frames)[:, None] / 1000, 0.1 + share * [0.9, 0.5, 0.3, -0.8, 0.4, 0.6, 0.7]]).tolist()


def csv(size, decimals=6):
    row = "%.3f" + f",%.{decimals}f" * 7 + "\n"
    rows = motion(size // (30 + 7 * decimals))
    return (",".join(["time", *JOINTS]) + "\n" + "".join(row % tuple(numbers) for numbers in rows)).encode()


def native(size):
    frames = [{"time": row[0], "positions": row[1:]} for row in motion(size // 175)]
    return json.dumps({"joint_names": JOINTS, "frames": frames}).encode()


def check(size):
    """Positions alone, which is the most points for a byte."""
    points = [{"time": i, "positions": [0] * 7} for i in range(size // 60)]
    return json.dumps({"robot": "large", "joint_names": JOINTS, "points": points}).encode()


def file_of(name, content):
    return {"name": name, "base64": base64.b64encode(content).decode()}


def stl(size):
    """Small triangles that are scattered through a cube."""
    count, random = size // 67, np.random.default_rng(1)
    facets = np.zeros(count, [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
    facets["corners"] = 5 + random.random((count, 1, 3)) + 0.01 * random.random((count, 3, 3))
    return file_of("m.stl", bytes(80) + count.to_bytes(4, "little") + facets.tobytes())


def obj(size):
    """Few vertices and many faces, which is the most triangles for a byte."""
    random = np.random.default_rng(1)
    vertices = "".join("v %.3f %.3f %.3f\n" % tuple(5 + random.random(3)) for _ in range(99))
    faces = (random.integers(1, 34, (size // 15, 3)) + [0, 33, 66]).tolist()
    return file_of("m.obj", (vertices + "".join("f %d %d %d\n" % tuple(face) for face in faces)).encode())


def scene(*obstacles):
    return json.dumps({"obstacles": [{"name": f"o{i}"} | each for i, each in enumerate(obstacles)]}).encode()


def robot(addition, **more):
    return json.dumps({"urdf": URDF.replace("</robot>", addition + "</robot>"), "tip": "cup", **more}).encode()


def spheres(size, radius=1):
    places = ({"position": [9, 9, i % 999]} for i in range(size // 400))
    return scene(*({"shape": "sphere", "radius": radius, "pose": pose} for pose in places))


def uploads(size):
    """By name, the method, the URL and the body."""
    link = '<link name="x"><collision><geometry><mesh filename="m.stl"/></geometry></collision></link>'
    joint = '<joint name="x" type="fixed"><parent link="cup"/><child link="x"/></joint>'
    return {
        "CSV": ("POST", f"{SKILL}/demos", csv(size)),
        "CSV of short numbers": ("POST", f"{SKILL}/demos?units=degrees", csv(size // 2, 1)),
        "JSON recording": ("POST", f"{SKILL}/demos", native(size)),
        "check of many points": ("POST", "/v1/checks", check(size // 4)),
        "JSON of empty objects": ("PUT", "/v1/scenes/a", b"[" + b"{}," * (size // 24) + b"0]"),
        "JSON of numbers": ("PUT", "/v1/scenes/a", b"[" + b"0," * (size // 8) + b"0]"),
        "scene of spheres": ("PUT", "/v1/scenes/a", spheres(size)),
        "STL scene": ("PUT", "/v1/scenes/a", scene({"shape": "mesh", "file": stl(size)})),
        "OBJ scene": ("PUT", "/v1/scenes/b", scene({"shape": "mesh", "file": obj(size // 4)})),
        "STL robot": ("PUT", "/v1/robots/a", robot(link + joint, meshes=[stl(size)])),
        "URDF of many elements": ("PUT", "/v1/robots/b", robot("<x/>" * (size // 16))),
    }


# These need only small bodies, and read what is stored.
READS = {
    "model": ("POST", f"{SKILL}/models", b"{}"),
    "preview": ("POST", f"{SKILL}/previews", b"{}"),
    "inference": ("POST", f"{SKILL}/inferences", b'{"demo": "1"}'),
    "recording": ("GET", f"{SKILL}/demos/1/recording", None),
    "export": ("GET", f"{SKILL}/export", None),
    "stored scene": ("GET", "/v1/scenes/stored", None),
    "plan in it": ("POST", f"/v1/plans?wait={PATIENCE}", b'{"skill": "large", "scene": "stored"}'),
    "check with it moved": (
        "POST",
        "/v1/checks",
        b'{"plan": 1, "scene": "stored", "object_poses": [{"name": "o0", "pose": {}}]}',
    ),
    "sampled plan": ("GET", "/v1/plans/1/export?format=ros2&rate=1000", None),
    "profile": ("GET", "/v1/plans/1/profile?samples=2000", None),
}


def add_skill(api):
    api.call("PUT", "/v1/robots/large", {"urdf": URDF, "tip": "cup"})
    api.call("PUT", SKILL, {"robot": "large"})


def store(api, size):
    """Stores what READS need. Returns the request that imports a copy of the skill."""
    add_skill(api)
    for _ in range(2):
        api.call("POST", f"{SKILL}/demos", csv(size // 2))
    api.call("POST", f"{SKILL}/models")
    api.solve(skill="large", time_scale=30)
    assert api.send_unchecked("PUT", "/v1/scenes/stored", scene({"shape": "mesh", "file": stl(size)})).status < 300
    return "POST", "/v1/skills/copy/import", api.send_unchecked("GET", f"{SKILL}/export").body


def store_history(api, size):
    """Stores scenes with a past, after `store`. Returns by name the requests that read or extend a history."""

    def send(*request):
        reply = api.send_unchecked(*request)
        assert reply.status < 300, reply.body
        return reply.json

    def changing(name, **body):
        return "POST", f"/v1/scenes/{name}/changes", json.dumps(body).encode()

    def moving(name):
        move = {"kind": "obstacle", "action": "change", "name": "o0", "before": {}, "after": {"offset": {}}}
        return changing(name, changes=[move], overwrite=True)

    def undoing(name):
        return changing(name, undo=send("GET", f"/v1/scenes/{name}/history")["items"][-1]["id"])

    scan = scene({"shape": "mesh", "file": stl(size - 1000)})
    for name, contents in {"emptied": (scan, scene()), "spheres": (spheres(size), spheres(size, 2))}.items():
        for content in contents:
            send("PUT", f"/v1/scenes/{name}", content)
    return {
        "scan replaced": ("PUT", "/v1/scenes/stored", scan),
        "scan emptied": ("PUT", "/v1/scenes/stored", scene()),
        "scan moved": moving("stored"),
        "deleted scan moved": moving("emptied"),
        "deletion of scan undone": undoing("emptied"),
        "spheres replaced": ("PUT", "/v1/scenes/spheres", spheres(size, 3)),
        "spheres emptied": ("PUT", "/v1/scenes/spheres", scene()),
        "one sphere moved": moving("spheres"),
        "spheres undone": undoing("spheres"),
        "history of spheres": ("GET", "/v1/scenes/spheres/history", None),
    }


def manifests(size):
    """By name, the requests that have a folder read."""

    def listing(files):
        return "POST", "/v1/manifests", json.dumps({"files": files}).encode()

    def whole(path, content):
        return listing([{"path": path, "size": len(content), "base64": base64.b64encode(content).decode()}])

    folders = "a/" * (size // 80000)
    return {
        "folder with a scene": whole("scene.json", spheres(size)),
        "folder with a URDF": whole("r.urdf", URDF.replace("</robot>", "<x/>" * (size // 16) + "</robot>").encode()),
        "folder of many files": listing([{"path": f"{folders}{i}.stl", "size": 1} for i in range(20000)]),
    }


def at_once(api, requests):
    with ThreadPoolExecutor(len(requests)) as pool:
        return list(pool.map(lambda request: api.send_unchecked(*request), requests))


def status_of(api, field):
    """Bytes, from /proc/PID/status: VmSize and VmPeak are address space, and VmRSS and VmHWM resident."""
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{api.process.pid}/status").read_text())[1])


@contextmanager
def idle_streams(api, count):
    with ExitStack() as stack:
        address = "127.0.0.1", api.port
        clients = [stack.enter_context(socket.create_connection(address, PATIENCE)) for _ in range(count)]
        for client in clients:
            client.sendall(b"GET /v1/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        for client in clients:
            assert b" 200 " in client.recv(4096)
        yield clients
