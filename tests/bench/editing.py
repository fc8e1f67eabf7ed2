"""What an edit costs beside a skill's first build, as round trips to a real daemon on this machine's disk."""

import json
import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from suite import Suite

from harness import BUILD, EXAMPLE, SHARED, Daemon

ROUNDS = 21
TARGET = 1 / 5
FRAME = 1 / 60


def timed(connection, *requests):
    """Seconds for the requests, one after another."""
    began = time.perf_counter()
    for method, url, body in requests:
        connection.request(method, url, None if body is None else json.dumps(body))
        response = connection.getresponse()
        reply = response.read()
        assert response.status < 300, reply
    return time.perf_counter() - began


def measure(api, bundle, name, number, times):
    """An import leaves a skill with nothing cached, as its uploads do. Every round has other heights."""
    url, connection = f"/v1/skills/{name}-{number}", api.connect()
    api.call("POST", f"{url}/import", bundle)
    api.call(
        "PUT", f"{url}/constraints/raised", {"type": "height", "direction": "above", "height": 0.45 + number / 1000}
    )
    times["first build"].append(timed(connection, ("POST", f"{url}/models", {})))

    count = len(api.keyframes(url)["keyframes"])
    edit = {
        "action": "apply",
        "constraint": "raised",
        "first_keyframe": count * 3 // 8,
        "last_keyframe": count * 5 // 8,
    }
    dragged = {"id": "raised", "type": "height", "direction": "above", "height": 0.5 + number / 1000}
    times["dry run"].append(timed(connection, ("POST", f"{url}/previews", {"constraints": [dragged], "edits": [edit]})))
    times["stored"].append(
        timed(
            connection,
            ("POST", f"{url}/edits", edit),
            ("POST", f"{url}/models", {}),
            ("GET", f"{url}/models/latest/keyframes", None),
        )
    )
    connection.close()


def main():
    task = SHARED / "data/pouring"
    sources = [[task, folder] for folder in sorted(task.glob("demonstrator-*"))] or [[EXAMPLE, EXAMPLE / "demos"]]
    print(
        "The CAIRO Lab's pouring task, by each demonstrator."
        if task.is_dir()
        else f"{task} is absent, so the example stands in."
    )
    print("The edit lifts the middle quarter of the keyframes above every demonstration.")
    times = defaultdict(list)
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        api = Daemon(Path(folder) / "bench.db")
        try:
            for source in sources:
                name = source[1].name
                subprocess.run(
                    [BUILD / "kfctl", "push", *source, "--skill", name, "--url", api.url],
                    check=True,
                    capture_output=True,
                )
                bundle = api.call("GET", f"/v1/skills/{name}/export") | {"models": []}
                for number in range(ROUNDS):
                    measure(api, bundle, name, number, times)
        finally:
            api.stop()

    suite, first = Suite("editing"), statistics.median(times["first build"])
    print(f"{'':52}{'median ms':>10}{'p95 ms':>8}{'of first':>10}{'of 60 Hz':>10}")
    for key, title in [
        ("first build", "first build"),
        ("dry run", "edit, rebuild and preview as a dry run"),
        ("stored", "the same stored: three requests, two disk syncs"),
    ]:
        median, slow = statistics.median(times[key]), statistics.quantiles(times[key], n=20)[-1]
        print(f"{title:52}{1e3 * median:10.2f}{1e3 * slow:8.2f}{median / first:10.2f}{median / FRAME:10.2f}")
        if key != "first build":
            suite.judge(median <= TARGET * first, "a fifth of the first build")
    suite.finish()


if __name__ == "__main__":
    main()
