"""Generates ROS 1's control_msgs, which Debian lacks, as far as the driver needs it."""

import genpy.generate_initpy
import genpy.generator
from actionlib_msgs.msg import GoalID, GoalStatus
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

GRIPPER_STATE = "float64 position; float64 effort; bool stalled; bool reached_goal"
MESSAGES = {
    "JointTolerance": "string name; float64 position; float64 velocity; float64 acceleration",
    "GripperCommand": "float64 position; float64 max_effort",
}
# The fields of the goal, the result and the feedback.
ACTIONS = {
    "GripperCommand": ("GripperCommand command", GRIPPER_STATE, GRIPPER_STATE),
    "FollowJointTrajectory": (
        "trajectory_msgs/JointTrajectory trajectory; JointTolerance[] path_tolerance; JointTolerance[] goal_tolerance;"
        "duration goal_time_tolerance",
        "int32 error_code; int32 SUCCESSFUL=0; int32 INVALID_GOAL=-1; int32 INVALID_JOINTS=-2;"
        "int32 OLD_HEADER_TIMESTAMP=-3; int32 PATH_TOLERANCE_VIOLATED=-4; int32 GOAL_TOLERANCE_VIOLATED=-5;"
        "string error_string",
        "Header header; string[] joint_names; trajectory_msgs/JointTrajectoryPoint desired;"
        "trajectory_msgs/JointTrajectoryPoint actual; trajectory_msgs/JointTrajectoryPoint error",
    ),
}
# Of the released package. An action's sum covers all its messages, and nodes connect only if their sums are equal.
MD5_SUMS = {
    "FollowJointTrajectoryAction": "bc4f9b743838566551c0390c65f1a248",
    "GripperCommandAction": "950b2a6ebe831f5d4f4ceaba3d8be01e",
}


def messages_of_action(name, parts):
    messages = {f"{name}Action": ""}
    for part, fields in zip(("Goal", "Result", "Feedback"), parts):
        identity = "GoalID goal_id" if part == "Goal" else "GoalStatus status"
        messages[f"{name}{part}"] = fields
        messages[f"{name}Action{part}"] = f"Header header; actionlib_msgs/{identity}; {name}{part} {part.lower()}"
        messages[f"{name}Action"] += f"{name}Action{part} action_{part.lower()};"
    return messages


def generate(folder):
    """Afterwards `folder` has the package, and belongs on PYTHONPATH."""
    texts = {kind._type: kind._full_text.split("\n====")[0]
             for kind in (Header, GoalID, GoalStatus, JointTrajectory, JointTrajectoryPoint)}
    for messages in (MESSAGES, *(messages_of_action(*action) for action in ACTIONS.items())):
        texts |= {f"control_msgs/{name}": fields.replace(";", "\n") for name, fields in messages.items()}
    sources, package = folder / "sources", folder / "control_msgs"
    for name, text in texts.items():
        (sources / name).parent.mkdir(parents=True, exist_ok=True)
        (sources / f"{name}.msg").write_text(text)

    files = [str(path) for path in (sources / "control_msgs").iterdir()]
    search_path = {path.name: [str(path)] for path in sources.iterdir()}
    generator = genpy.generator.MsgGenerator()
    assert generator.generate_messages("control_msgs", files, str(package / "msg"), search_path) == 0
    genpy.generate_initpy.write_modules(str(package / "msg"))
    (package / "__init__.py").touch()
    for name, md5_sum in MD5_SUMS.items():
        assert f'_md5sum = "{md5_sum}"' in (package / f"msg/_{name}.py").read_text(), name
