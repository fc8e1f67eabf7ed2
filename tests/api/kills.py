"""Kills a daemon in the middle of writes, over and over, and checks after each that nothing acknowledged is lost."""

import http.client
import itertools
import random
import shutil
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from harness import DEMOS, PATIENCE, Daemon

SKILL = "/v1/skills/pour"


def writes(number, rng):
    """Each is a request, and what its reply promises: a URL, and a test of what a GET of that gives."""

    def same(reply):
        return reply.headers["Location"], lambda got: got.json == reply.json

    def edit():
        return {"action": "apply", "constraint": "upright", "first_keyframe": 1, "last_keyframe": 2, "model": 1}

    def plan(reply):
        return f"{reply.headers['Location']}?wait={PATIENCE}", lambda got: got.json["status"] == "solved" and (
            reply.status == 202 or got.json == reply.json
        )

    scene = {"obstacles": [{"name": f"{i}", "shape": "sphere", "radius": rng.random()} for i in range(200)]}
    demo = rng.choice(DEMOS)
    return [
        (
            ("PUT", f"/v1/scenes/s{number}", scene),
            lambda reply: (reply.headers["Location"], lambda got: got.json["obstacles"] == scene["obstacles"]),
        ),
        (
            ("POST", "/v1/skills/store/demos", demo),
            lambda reply: (f"{reply.headers['Location']}/original", lambda got: got.body == demo),
        ),
        (("POST", f"{SKILL}/edits", edit()), same),
        (("POST", f"{SKILL}/models", {}), same),
        (("POST", f"/v1/plans?wait={rng.choice([0, 0.0001, 10])}", {"skill": "pour", "model": 1}), plan),
    ]


def write_until_killed(api, numbers, seed, has_written):
    rng, promises = random.Random(seed), []
    while True:
        request, promise = rng.choice(writes(next(numbers), rng))
        try:
            reply = api.send_unchecked(*request)
        except (OSError, http.client.HTTPException):
            return promises
        # A reply that was cut off in its head promises nothing.
        if reply.body:
            assert reply.status < 300, reply.body
            promises.append(promise(reply))
            has_written.set()


def check_file(database):
    """On a copy, so that it is the daemon that recovers the original."""
    for ending in "", "-wal":
        shutil.copy(f"{database}{ending}", f"{database}.copy{ending}")
    with closing(sqlite3.connect(f"{database}.copy")) as copy:
        assert copy.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert copy.execute("PRAGMA foreign_key_check").fetchall() == []


def check_promises(api, promises):
    for url, holds in promises:
        got = api.send_unchecked("GET", url)
        assert got.status == 200 and holds(got), f"{url} was acknowledged, but is now {got.body[:300]}"


def survive_kills(database, kills, writers=4):
    """Returns how many writes were acknowledged."""
    flags, rng, numbers, promised = ("--max-demos", "1000000"), random.Random(1), itertools.count(), []
    api = Daemon(database, *flags)
    try:
        api.teach("pour")
        api.call("PUT", "/v1/skills/store", {"robot": "pour"})
        for _ in range(kills):
            has_written = threading.Event()
            with ThreadPoolExecutor(writers) as pool:
                seeds = [rng.random() for _ in range(writers)]
                runs = [pool.submit(write_until_killed, api, numbers, seed, has_written) for seed in seeds]
                has_written.wait(PATIENCE)
                time.sleep(rng.uniform(0, 0.08))
                api.kill()
            promises = [promise for run in runs for promise in run.result()]
            check_file(database)
            api = Daemon(database, *flags)
            check_promises(api, promises)
            promised += promises
        check_promises(api, promised)
    finally:
        api.stop()
    return len(promised)
