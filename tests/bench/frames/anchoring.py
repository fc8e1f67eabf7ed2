"""The two ways in which a user anchors a skill that was shown at one placement."""

import numpy as np

from controller import Json
from harness import Daemon
from mechanism import vector_of
from tracing import lengths_along

NEAR = 0.1  # m, along the keyframes.
BY_EDIT, AS_SUGGESTED = "anchored by an edit", "anchored as suggested"


def span_round(keyframes: list[Json], first: int, last: int) -> Json:
    """Those keyframes and the ones near them, as the fields of an edit."""
    along = lengths_along(np.array([vector_of(keyframe["pose"]["position"]) for keyframe in keyframes]))
    near = np.flatnonzero((along >= along[first] - NEAR) & (along <= along[last] + NEAR))
    return {"first_keyframe": int(near[0]), "last_keyframe": int(near[-1])}


def anchor(api: Daemon, skill: str, way: str, places: dict[str, tuple[int, int]]) -> Json:
    """`places` has the keyframes at which the tool works on each object. Returns the new model."""
    url = f"/v1/skills/{skill}"
    model = api.keyframes(url)
    if way == BY_EDIT:
        edits = [{"object": name} | span_round(model["keyframes"], *place) for name, place in places.items()]
    else:
        edits = [{key: value for key, value in suggestion.items() if key != "reason"}
                 for suggestion in model.get("suggested_anchors", [])]
    for edit in edits:
        api.call("POST", f"{url}/edits", {"action": "anchor"} | edit)
    return api.rebuild(url)


def describe_anchors(model: Json) -> str:
    return ", ".join(f"{each['object']} {each['first_keyframe']}-{each['last_keyframe']} ({each['follows']})"
                     for each in model.get("anchors", [])) + f" of {len(model['keyframes'])} keyframes"
