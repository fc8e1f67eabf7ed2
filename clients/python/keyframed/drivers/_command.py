"""The command line of the drivers that come with the package.

Each is a module of this package with two functions: `add_arguments(parser)`, and `create_arm(arguments, client)`, which
returns its Arm. Only the one that is asked for is imported.
"""

import argparse
import importlib
import logging
import sys
from collections.abc import Sequence

from .._client import Client
from .._errors import Error
from ._arm import ArmError
from ._serve import STORED_FIELDS, serve

KINDS = {
    "ros1": "a FollowJointTrajectory controller under ROS 1",
    "ros2": "a FollowJointTrajectory controller under ROS 2",
    "mujoco": "an arm in MuJoCo, with contact physics",
}


def add_common_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", help="the driver's name in the daemon")
    daemon = parser.add_argument_group("the daemon")
    daemon.add_argument("--url", help="default: $KEYFRAMED_URL, or this machine's port 8750")
    daemon.add_argument("--token-file", metavar="FILE", help="has a token that may execute (default: $KEYFRAMED_TOKEN)")
    daemon.add_argument("--ca-file", metavar="FILE", help="the certificate to trust (default: $KEYFRAMED_CA_FILE)")
    stored = parser.add_argument_group("the stored driver, whose other settings are kept")
    stored.add_argument("--robot", help="the robot's name in the daemon; with it, the driver is created if need be")
    stored.add_argument("--scene", help="the cell that the arm stands in, which every execution is checked against")
    stored.add_argument("--max-tracking-error", type=float, metavar="RAD", help="beyond it, the arm is stopped")
    stored.add_argument("--start-tolerance", type=float, metavar="RAD", help="how far from the arm a plan may begin")
    stored.add_argument("--timeout", type=float, metavar="S", help="how long a silence stops the arm")


def main(words: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if words is None else words
    parser = argparse.ArgumentParser(prog="keyframed-driver", description="Connects a robot to the keyframed daemon.")
    kinds = parser.add_subparsers(required=True, metavar="KIND")
    for kind, summary in KINDS.items():
        subparser = kinds.add_parser(kind, help=summary, description=f"Drives {summary}. Ctrl-C brakes it, and ends.")
        if words and words[0] == kind:
            module = importlib.import_module(f"{__package__}.{kind}")
            add_common_arguments(subparser)
            module.add_arguments(subparser)
    arguments = parser.parse_args(words)

    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    try:
        with Client(arguments.url, token_file=arguments.token_file, ca_file=arguments.ca_file) as client:
            settings = {key: getattr(arguments, key) for key in STORED_FIELDS}
            serve(module.create_arm(arguments, client), arguments.name, client, **settings)
    except (Error, ArmError, ImportError, OSError, ValueError) as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
