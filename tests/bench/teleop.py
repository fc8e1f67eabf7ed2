"""Teleoperation: the solver alone, and then round trips to a daemon at 120 Hz while every worker plans."""

import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from suite import Suite

from harness import BUILD, SHARED, Daemon, until
from sawyer import hand_targets

RATE = 120
TASK = SHARED / "data/pouring"


def round_trips(api, path, scene, constraints):
    """The recording is played three times as fast as it was made, which is still within the speed limits."""
    start, targets = hand_targets(path, period=3 / RATE)
    stream = api.call("POST", "/v1/teleop", {"skill": "pour", "scene": scene, "start": start})
    connection, times, began = api.connect(), [], time.perf_counter()
    for number, target in enumerate(targets):
        body = json.dumps(target | {"time": number / RATE, "constraints": constraints}).encode()
        time.sleep(max(0, began + number / RATE - time.perf_counter()))
        sent = time.perf_counter()
        connection.request("POST", f"/v1/teleop/{stream['id']}/targets", body)
        response = connection.getresponse()
        reply = response.read()
        times.append(time.perf_counter() - sent)
        assert response.status == 200, reply
    connection.close()
    return times


def measure(api, title):
    runs = [(1, "open", []), (2, "narrow-gap", ["1"])]
    times = 1e3 * np.concatenate([round_trips(api, TASK / f"demonstrator-{n}/demo-1.json", *run) for n, *run in runs])
    print(f"  {title:32}{len(times):7}" + "".join(f"{value:8.2f}" for value in np.percentile(times, [50, 99, 100])))
    return np.percentile(times, 99)


def judge_daemon(suite):
    print(f"\n{'Round trips, ms':34}{'steps':>7}{'median':>8}{'p99':>8}{'most':>8}")
    with tempfile.TemporaryDirectory() as folder:
        api = Daemon(Path(folder) / "bench.db")
        try:
            subprocess.run([BUILD / "kfctl", "push", TASK, TASK / "demonstrator-1", "--skill=pour", "--url", api.url],
                           check=True, capture_output=True)
            measure(api, "idle")
            workers, request = api.metrics()["keyframed_workers"], api.endless_request()
            for _ in range(int(workers)):
                api.call("POST", "/v1/plans", request)
            until(lambda: api.metrics()["keyframed_plans_running"] == workers)
            slow = measure(api, f"all {workers:.0f} workers busy")
            assert api.metrics()["keyframed_plans_running"] == workers
        finally:
            api.stop()
    suite.judge(slow < 1e3 / RATE / 4, f"a 99th percentile under a quarter of a frame ({slow * RATE / 1e3:.2f})")


def main():
    suite = Suite("teleop")
    if suite.only != ["daemon"]:
        suite.run_program()
    if suite.wants("daemon"):
        judge_daemon(suite)
    suite.finish()


if __name__ == "__main__":
    main()
