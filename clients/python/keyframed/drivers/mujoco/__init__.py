"""An arm in MuJoCo, built from the daemon's own robot and scene. docs/physics.md says what is simulated.

    keyframed-driver mujoco sim --robot panda --scene placement-1 --viewer
"""

import argparse

from ..._client import Client
from ..._errors import RefusedError
from ..._session import route
from ..._types import Json
from ._arm import MujocoArm
from ._options import Options
from ._simulation import Contact
from ._viewer import has_display

__all__ = ["Contact", "MujocoArm", "Options", "has_display"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    usual = Options()
    group = parser.add_argument_group("the simulation")
    group.add_argument("--viewer", action="store_true", help="show it in a window")
    group.add_argument("--fixed", nargs="+", default=(), metavar="OBSTACLE", help="bolt these down")
    for flag, metavar, meaning in [
        ("grip-force", "N", "with which each finger presses"),
        ("friction", "MU", "the coefficient of all contacts"),
        ("position-noise", "M", "the camera's standard deviation along each axis"),
        ("angle-noise", "RAD", "and about each axis"),
    ]:
        group.add_argument(f"--{flag}", type=float, metavar=metavar, default=getattr(usual, flag.replace("-", "_")),
                           help=f"{meaning} (default: %(default)g)")


def create_arm(arguments: argparse.Namespace, client: Client) -> MujocoArm:
    stored: Json = {}
    try:
        stored = client.request("GET", route("drivers", arguments.name))
    except RefusedError as refusal:
        if refusal.status != 404:
            raise
        if not arguments.robot:
            raise ValueError(f"there is no driver '{arguments.name}' yet; give --robot to create it") from None
    options = Options(viewer=arguments.viewer, fixed=arguments.fixed, grip_force=arguments.grip_force,
                      friction=arguments.friction, position_noise=arguments.position_noise,
                      angle_noise=arguments.angle_noise)
    return MujocoArm(client, arguments.robot or stored["robot"], arguments.scene or stored.get("scene"), options)
