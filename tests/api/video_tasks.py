"""The video-guided manipulation benchmark of Zorina et al., as requests to a daemon."""

import base64
import json

import numpy as np
from harness import SHARED

DATA = SHARED / "data/manipulation"


def read_task(name):
    return json.loads((DATA / f"tasks/{name}.json").read_text())


def read_robot(name):
    return json.loads((DATA / f"robots/{name}/robot.json").read_text())


def matrix_of(pose):
    position, turn = pose["position"], np.array([pose["orientation"][key] for key in "xyzw"])
    x, y, z, w = turn / np.linalg.norm(turn)
    cross, matrix = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]), np.eye(4)
    matrix[:3, :3] += 2 * w * cross + 2 * cross @ cross
    matrix[:3, 3] = [position[key] for key in "xyz"] if isinstance(position, dict) else position
    return matrix


def only(item, keys):
    return {key: item[key] for key in keys.split() if key in item}


def robot_body(name, base):
    robot, folder = read_robot(name), DATA / f"robots/{name}"
    fingers = robot["fingers"]
    return {
        "urdf": (folder / robot["urdf"]).read_text(),
        "srdf": (folder / robot["srdf"]).read_text(),
        "meshes": [{"name": reference, "base64": base64.b64encode((folder / path).read_bytes()).decode()}
                   for reference, path in robot["collision_meshes"].items()],
        "joints": robot["joint_names"],
        "tip": robot["gripper"]["link"],
        "fixed_joints": [{"name": fingers["joint_names"][0], "position": fingers["open"][0]}],
        "base_pose": base["pose"],
        "home": {"positions": robot["initial_configuration"]},
        "grippers": [robot["gripper"]],
        "contact_surfaces": [only(surface, "link polygon normal") for surface in robot["contact_surfaces"]],
    }


def furniture_of(piece):
    """Its surfaces are in the world's frame, so they go on an obstacle of their own there, which nothing hits."""
    surfaces = [only(surface, "polygon normal") for surface in piece["contact_surfaces"]]
    return [
        {"name": piece["id"], "shape": "box", "size": [0, 0, 0], "contact_surfaces": surfaces,
         "collides_with_robot": False, "collides_with_objects": False},
        *({"name": f"{piece['id']}/{box['name']}", "shape": "box"}
          | only(box, "size pose collides_with_robot collides_with_objects") for box in piece["boxes"]),
    ]


def object_of(item):
    return {"name": item["id"], "shape": "box", "size": item["collision"]["size"], "pose": item["start"],
            "offset": item["collision"]["pose"],
            "handles": [only(handle, "name pose clearance") for handle in item["handles"]],
            "contact_surfaces": [only(surface, "polygon normal") for surface in item["contact_surfaces"]]}


def set_up(api, name, robot, base):
    """Makes or updates a skill of the task's name, and returns the request for the benchmark's goals."""
    task = read_task(name)
    obstacles = [obstacle for piece in task["furniture"] for obstacle in furniture_of(piece)]
    obstacles += [{"name": "pedestal", "shape": "box"} | base["pedestal"]] if base.get("pedestal") else []
    api.call("PUT", f"/v1/robots/{name}", robot_body(robot, base))
    api.call("PUT", f"/v1/scenes/{name}", {"obstacles": obstacles + [object_of(item) for item in task["objects"]]})
    api.call("PUT", f"/v1/skills/{name}", {"robot": name, "scene": name})
    if not api.call("GET", f"/v1/skills/{name}/demos")["items"]:
        api.call("POST", f"/v1/skills/{name}/demos", (DATA / f"tasks/{name}.json").read_bytes())
    return {"skill": name, "object_goals": [{"object": item["id"], "pose": item["goal"]} for item in task["objects"]]}
