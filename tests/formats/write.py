"""Writes one generated motion with other people's writers. Usage: write.py WRITER FOLDER

It ends with status 3 if this Python lacks the writer's library, or Node.js its packages."""

import csv
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

ABSENT = 3
with (Path(__file__).parents[2] / "examples/pour/demos/generated-1.csv").open() as file:
    ROWS = list(csv.DictReader(file))[::5]
NAMES = [f"a{j + 1}" for j in range(7)]
TIMES = 0.25 * np.arange(len(ROWS))
# These are exact in single precision too, which LeRobot stores.
Q = np.round(np.array([[float(row[name]) for name in NAMES] for row in ROWS]) * 4096) / 4096
WIDTHS = np.where((TIMES > 0.6) & (TIMES < 7), 2.0**-6, 2.0**-4)
IDS = [row["constraints"] for row in ROWS]
# A camera that is turned half round about z sees the bowl. A pose is x, y, z and a quaternion's x, y, z, w.
CAMERA, BOWL_IN_CAMERA, BOWL = [1, 0, 1, 0, 0, 1, 0], [0.32, 0.38, -0.96, 0, 0, 1, 0], [0.68, -0.38, 0.04]
EPOCH = 1_700_000_000 * 10**9
Json = dict[str, Any]


def messages() -> Iterator[tuple[str, str, int, Json]]:
    """Each is a topic, a type, a log time in ns, and the fields as ROS 2 names them."""

    def header(time: int, frame: str = "") -> Json:
        return {"stamp": {"sec": time // 10**9, "nanosec": time % 10**9}, "frame_id": frame}

    def transforms(parent: str, child: str, pose: list[float]) -> Json:
        transform = {"translation": dict(zip("xyz", pose)), "rotation": dict(zip("xyzw", pose[3:]))}
        return {"transforms": [{"header": header(EPOCH, parent), "child_frame_id": child, "transform": transform}]}

    yield "/tf_static", "tf2_msgs/TFMessage", EPOCH, transforms("base", "camera", [*map(float, CAMERA)])
    yield "/tf", "tf2_msgs/TFMessage", EPOCH, transforms("camera", "bowl", [*map(float, BOWL_IN_CAMERA)])
    for i, seconds in enumerate(TIMES):
        time = EPOCH + round(seconds * 1e9)
        state = {"header": header(time), "name": NAMES[::-1], "position": Q[i, ::-1].tolist()}
        yield "/joint_states", "sensor_msgs/JointState", time, state | {"velocity": [], "effort": []}
        if i == 0 or WIDTHS[i] != WIDTHS[i - 1]:
            yield "/gripper/width", "std_msgs/Float64", time, {"data": float(WIDTHS[i])}
        if i == 0 or IDS[i] != IDS[i - 1]:
            yield "/constraints", "std_msgs/String", time, {"data": IDS[i]}


def write_with_rosbags(folder: Path) -> None:
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    def build(store: Any, kind: str, fields: Json) -> Any:
        def value_of(name: str, node: Any) -> Any:
            value = fields.get(name, 0)  # ROS 1's headers also have a `seq`.
            if isinstance(value, dict):
                return build(store, node[1], value)
            if name == "transforms":
                return [build(store, node[1][0][1], item) for item in value]
            return np.array(value, float) if name in ("position", "velocity", "effort") else value

        return store.types[kind](**{name: value_of(name, node) for name, node in store.fielddefs[kind][1]})

    def fill(writer: Any, store: Any, serialize: Callable[[Any, str], bytes]) -> None:
        connections = {}
        with writer:
            for topic, kind, time, fields in messages():
                kind = kind.replace("/", "/msg/")
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=store)
                writer.write(connections[topic], time, serialize(build(store, kind, fields), kind))

    ros1, ros2 = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.ROS2_JAZZY)
    ros1.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"))
    writer = rosbag1.Writer(folder / "rosbags-lz4.bag")
    writer.set_compression(writer.CompressionFormat.LZ4)
    fill(writer, ros1, ros1.serialize_ros1)
    plugins, modes = rosbag2.StoragePlugin, rosbag2.CompressionMode
    for name, plugin, mode, is_little_endian in [("rosbags.db3", plugins.SQLITE3, None, True),
                                                 ("rosbags-zstd.mcap", plugins.MCAP, modes.STORAGE, True),
                                                 ("rosbags-big-endian.db3.zstd", plugins.SQLITE3, modes.FILE, False)]:
        with tempfile.TemporaryDirectory() as scratch:
            writer = rosbag2.Writer(Path(scratch, "bag"), version=9, storage_plugin=plugin)
            if mode:
                writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
            fill(writer, ros2, lambda message, kind: ros2.serialize_cdr(message, kind, little_endian=is_little_endian))
            shutil.copy(next(Path(scratch, "bag").glob("bag*")), folder / name)


def write_with_rosbag(folder: Path) -> None:
    import genpy
    import rosbag
    from geometry_msgs.msg import TransformStamped
    from sensor_msgs.msg import JointState
    from std_msgs.msg import Float64, String
    from tf2_msgs.msg import TFMessage

    def build(message: Any, fields: Json) -> Any:
        for name, value in fields.items():
            if name == "stamp":
                value = genpy.Time(value["sec"], value["nanosec"])
            elif name == "transforms":
                value = [build(TransformStamped(), item) for item in value]
            elif isinstance(value, dict):
                value = build(getattr(message, name), value)
            setattr(message, name, value)
        return message

    classes = {each._type: each for each in (JointState, Float64, String, TFMessage)}
    built = [(topic, build(classes[kind](), fields), time) for topic, kind, time, fields in messages()]
    for compression in "none", "bz2", "lz4":
        with rosbag.Bag(str(folder / f"rosbag-{compression}.bag"), "w", compression) as bag:
            for topic, message, time in built:
                bag.write(topic, message, genpy.Time(*divmod(time, 10**9)))
    # This is the function that `rostopic echo` prints with.
    texts = [genpy.message.strify_message(message) for topic, message, _ in built if topic == "/joint_states"]
    (folder / "plain-rostopic-echo.yaml").write_text("".join(f"{text}\n---\n" for text in texts))


def write_with_mcap_core(folder: Path) -> None:
    if not shutil.which("node"):
        sys.exit(ABSENT)
    listed = [{"topic": topic, "type": kind, "time": str(time), "fields": fields}
              for topic, kind, time, fields in messages()]
    command = ["node", str(Path(__file__).with_name("write_mcap.cjs")), str(folder / "mcap-core.mcap")]
    sys.exit(subprocess.run(command, input=json.dumps(listed), text=True).returncode)


def write_with_numpy(folder: Path) -> None:
    np.savez_compressed(folder / "numpy.npz", time=TIMES, joint_names=NAMES, positions=Q, gripper_width=WIDTHS,
                        constraints=IDS)
    np.save(folder / "plain-numpy.npy", np.c_[TIMES, Q])


def write_with_h5py(folder: Path) -> None:
    """In robomimic's layout."""
    import h5py

    with h5py.File(folder / "h5py.hdf5", "w") as file:
        demo = file.create_group("data/demo_0")
        demo["time"], demo["obs/robot0_joint_pos"], demo["obs/gripper_width"] = TIMES, Q, WIDTHS
        demo["constraints"] = np.array(IDS, "S")


def write_with_scipy(folder: Path) -> None:
    import scipy.io

    arrays = {"time": TIMES, "q": Q, "gripper_width": WIDTHS, "constraints": np.array(IDS, object)}
    scipy.io.savemat(folder / "scipy.mat", arrays, do_compression=True, oned_as="column")


def write_with_pyarrow(folder: Path) -> None:
    """As one of LeRobot's episodes."""
    import pyarrow
    import pyarrow.parquet

    columns = {"timestamp": TIMES.astype("f"), "observation.state": list(Q.astype("f")), "gripper_width": WIDTHS,
               "constraints": IDS, "episode_index": [0] * len(TIMES)}
    pyarrow.parquet.write_table(pyarrow.table(columns), folder / "pyarrow.parquet")


WRITERS = {"rosbags": write_with_rosbags, "rosbag": write_with_rosbag, "@mcap/core": write_with_mcap_core,
           "numpy": write_with_numpy, "h5py": write_with_h5py, "scipy": write_with_scipy,
           "pyarrow": write_with_pyarrow}

if __name__ == "__main__":
    try:
        WRITERS[sys.argv[1]](Path(sys.argv[2]))
    except ModuleNotFoundError:
        sys.exit(ABSENT)
