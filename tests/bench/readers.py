"""Each reader's time and memory at ten times the size, and kfctl's memory on large bags. All inputs are generated.

PART=growth takes FRAMES, the smaller size. PART=streaming takes GIGABYTES, and CONTAINER to pick one by its name;
it needs twice that room in the build's folder.
"""

import ctypes
import io
import json
import os
import random
import subprocess
import tempfile
from pathlib import Path
from time import clock_gettime

import numpy as np
from suite import BUILD, Suite, give_up, option

import bag_files as bags
import large
from harness import URDF, Daemon
from large import JOINTS, MIB, status_of

MOST_GROWTH = 15  # For ten times the input. Caches, and lists that double, account for the rest.
LEAST_TIME, LEAST_MEMORY = 0.005, 2 * MIB  # A smaller cost is mostly noise, and counts as this.
MOST_FOR_KFCTL = 100e6
PERIOD = 2_000_000  # Of joint states, ns.
IMAGE_SIZE, STATES_AN_IMAGE = 640 * 480 * 3, 17  # A camera at about 30 Hz.


def states(frames, is_ros1=False):
    for i, row in enumerate(large.motion(frames)):
        yield bags.joint_state(bags.EPOCH + i * PERIOD, JOINTS, row[1:], is_ros1)


def stamped(frames):
    return ((*divmod(bags.EPOCH + i * PERIOD, 10**9), row[1:]) for i, row in enumerate(large.motion(frames)))


def echo_yaml(frames):
    names = "".join(f"- {name}\n" for name in JOINTS)
    return "".join(f"header:\n  stamp:\n    sec: {sec}\n    nanosec: {ns}\n  frame_id: ''\nname:\n{names}position:\n"
                   + "".join(f"- {value}\n" for value in positions) + "velocity: []\neffort: []\n---\n"
                   for sec, ns, positions in stamped(frames)).encode()


def echo_csv(frames):
    rows = ([sec, ns, "base", *JOINTS, *positions] for sec, ns, positions in stamped(frames))
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def numpy_file(save, frames):
    out = io.BytesIO()
    save(out, np.array(large.motion(frames)))
    return out.getvalue()


def split_bag(frames):
    messages = [*states(frames)]
    return bags.tar({f"a/a_{i // 1000}.mcap": bags.mcap_bytes(messages[i:i + 1000]) for i in range(0, frames, 1000)})


def recordings(folder):
    def database(messages):
        return bags.write_sqlite_bag(folder / "a.db3", messages).read_bytes()

    return {
        **{f"MCAP {method}": lambda n, method=method: bags.mcap_bytes(states(n), compression=method, chunk_size=MIB)
           for method in ("", "zstd", "lz4")},
        "MCAP parts in a tar": split_bag,
        "SQLite": lambda n: database(states(n)),
        "SQLite, cut short": lambda n: database(states(n))[:-20000],
        "SQLite, zstd file": lambda n: bags.compress("zstd", database(states(n))),
        "SQLite, zstd messages": lambda n: database(bags.each_compressed(states(n))),
        **{f"ROS 1 {method}": lambda n, method=method: bags.rosbag(states(n, True), compression=method, chunk_size=MIB)
           for method in ("none", "lz4", "bz2")},
        "echo, YAML": echo_yaml,
        "echo, CSV": echo_csv,
        ".npy": lambda n: numpy_file(np.save, n),
        ".npz": lambda n: numpy_file(np.savez_compressed, n),
    }


def robot_with_srdf(size):
    joints = "".join(f'<joint name="{name}" value="0.1"/>' for name in JOINTS)
    items = (f'<group name="g{i}"><joint name="a1"/></group><group_state name="s{i}" group="arm">{joints}</group_state>'
             f'<disable_collisions link1="link{i % 5 + 1}" link2="link{i % 5 + 2}"/>' for i in range(size // 10))
    arm = '<group name="arm"><chain base_link="base" tip_link="cup"/></group>'
    return json.dumps({"urdf": URDF, "srdf": f'<robot name="arm">{arm}{"".join(items)}</robot>', "group": "arm"})


def processor_time(api):
    """Of all its threads, also those that have ended, and of the processes that it has waited for; in seconds."""
    clock = ctypes.c_int()
    ctypes.CDLL(None).clock_getcpuclockid(api.process.pid, ctypes.byref(clock))
    children = Path(f"/proc/{api.process.pid}/stat").read_text().rpartition(")")[2].split()[13:15]
    return clock_gettime(clock.value) + sum(map(int, children)) / os.sysconf("SC_CLK_TCK")


def cost_of(folder, method, url, body):
    """Processor time, and the growth of the peak of resident memory, in a daemon of its own."""
    api = Daemon(Path(tempfile.mkdtemp(dir=folder)) / "readers.db")
    try:
        large.add_skill(api)
        time_before, memory_before = processor_time(api), status_of(api, "VmRSS")
        reply = api.send_unchecked(method, url, body)
        if reply.status >= 300:
            give_up(f"{method} {url}: {reply.body}")
        return processor_time(api) - time_before, status_of(api, "VmHWM") - memory_before
    finally:
        api.kill()


def judge_growth(suite, folder):
    frames = int(option("FRAMES", 10000))
    requests = {name: ("POST", f"{large.SKILL}/demos", make) for name, make in recordings(folder).items()}
    requests["SRDF"] = "PUT", "/v1/robots/other", robot_with_srdf
    print(f"Whole uploads of {frames} and {10 * frames} frames; of an SRDF, a tenth as many groups, states and rules")
    print(f"{'':24}{'file, MB':>16}{'processor, ms':>16}{'memory, MiB':>16}{'growth':>12}")
    steep = []
    for name, (method, url, make) in requests.items():
        bodies = make(frames), make(10 * frames)
        (time, memory), (more_time, more_memory) = (cost_of(folder, method, url, body) for body in bodies)
        growth = more_time / max(time, LEAST_TIME), more_memory / max(memory, LEAST_MEMORY)
        print(f"{name:24}{len(bodies[0]) / 1e6:8.1f}{len(bodies[1]) / 1e6:8.1f}{1e3 * time:8.0f}{1e3 * more_time:8.0f}"
              f"{memory / MIB:8.1f}{more_memory / MIB:8.1f}{growth[0]:6.1f}{growth[1]:6.1f}", flush=True)
        steep += [name] * (max(growth) > MOST_GROWTH)
    suite.judge(not steep, f"at most {MOST_GROWTH} times the time and the memory {steep or ''}")


def large_bags(frames):
    """Each writes a bag to a path. The images are noise, but bz2's are nearly blank, since noise takes it minutes."""
    noise = random.Random(1).randbytes(IMAGE_SIZE)

    def messages(is_ros1=False, image=noise):
        return bags.with_images(states(frames, is_ros1), image, STATES_AN_IMAGE)

    def write_pieces(path, pieces):
        with path.open("wb") as file:
            file.writelines(pieces)

    def compressed(write):
        def write_compressed(path):
            write(plain := path.with_suffix(".plain"))
            with plain.open("rb") as file:
                write_pieces(path, (bags.compress("zstd", piece) for piece in iter(lambda: file.read(16 * MIB), b"")))
            plain.unlink()
        return write_compressed

    def mcap(method):
        """Without compression it has no CRCs either, as rosbag2 records by default."""
        return lambda path: write_pieces(path, bags.mcap(messages(), method, 768 << 10, has_crcs=bool(method)))

    def sqlite(path):
        bags.write_sqlite_bag(path, messages())

    def ros1(method, image=noise):
        def write(path):
            with path.open("wb") as file:
                bags.write_rosbag(file, messages(True, image), method, 768 << 10)
        return write

    return {"mcap": mcap(""), "mcap-zstd": mcap("zstd"), "mcap-lz4": mcap("lz4"), "mcap.zstd": compressed(mcap("")),
            "db3": sqlite, "db3.zstd": compressed(sqlite),
            "db3-messages": lambda path: bags.write_sqlite_bag(path, bags.each_compressed(messages())),
            "bag": ros1("none"), "bag-lz4": ros1("lz4"), "bag-bz2": ros1("bz2", noise[:2000].ljust(IMAGE_SIZE, b"\0"))}


def judge_streaming(suite, folder):
    gigabytes, only = option("GIGABYTES", 1), os.environ.get("CONTAINER")
    frames = int(gigabytes * 1e9 / IMAGE_SIZE + 1) * STATES_AN_IMAGE
    writers = {name: write for name, write in large_bags(frames).items() if only in (None, name)}
    if not writers:
        give_up(f"CONTAINER is one of: {', '.join(large_bags(frames))}")
    print(f"kfctl extract, of {gigabytes:g} GB of images and {frames} joint states")
    print(f"{'':16}{'bag, MB':>10}{'extract, MB':>13}{'seconds':>9}{'processor':>11}{'peak, MB':>10}")
    peaks, path = [], folder / "large"
    for name, write in writers.items():
        write(path)
        # A child of this process would start out with this process's peak.
        command = "time", "--format=%e %U %S %M", BUILD / "kfctl", "extract", path, "--output", folder / "out", "--json"
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"TMPDIR": str(folder)})
        if done.returncode or json.loads(done.stdout)["messages"] != frames:
            give_up(f"{name}: {done.stdout}{done.stderr}")
        seconds, user, system, kibibytes = map(float, done.stderr.split())
        peaks.append(1024 * kibibytes)
        print(f"{name:16}{path.stat().st_size / 1e6:10.0f}{json.loads(done.stdout)['bytes'] / 1e6:13.1f}"
              f"{seconds:9.1f}{user + system:11.1f}{peaks[-1] / 1e6:10.1f}", flush=True)
        path.unlink()
    suite.judge(max(peaks) < MOST_FOR_KFCTL, f"under {MOST_FOR_KFCTL / 1e6:.0f} MB of memory")


def main():
    suite = Suite("readers")
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        if suite.wants("growth"):
            judge_growth(suite, Path(folder))
        if suite.wants("streaming"):
            judge_streaming(suite, Path(folder))
    suite.finish()


if __name__ == "__main__":
    main()
