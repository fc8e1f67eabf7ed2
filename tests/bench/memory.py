"""The memory budget at full size: crowds of large requests under caps, idle streams, and the estimates' margins."""

import collections
import os
import re
import shutil
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from suite import BUILD, Suite

import large
from harness import Daemon
from large import MIB, status_of

SIZE = int(float(os.environ.get("MEGABYTES", 27)) * 1e6)
STREAMS, MOST_FOR_STREAMS = 500, 256 * MIB
UNRESERVED = 16 * MIB  # A handler's stack, SQLite's page cache and the heap's padding.


@contextmanager
def daemon(folder, *flags, cap=None, copy_of=None):
    database = Path(tempfile.mkdtemp(dir=folder)) / "memory.db"
    if copy_of:
        shutil.copy(copy_of, database)
    api = Daemon(database, *flags, before=["prlimit", f"--as={cap}"] if cap else [])
    try:
        yield api
    finally:
        api.kill()
        shutil.rmtree(database.parent)


def judge_crowd(suite, api, title, requests, budget=None, are_all_served=False):
    began = time.monotonic()
    try:
        statuses = collections.Counter(reply.status for reply in large.at_once(api, requests))
        peak, is_alive = status_of(api, "VmHWM"), api.send("GET", "/v1/robots").status == 200
    except OSError:
        suite.judge(False, f"{title}: alive; it {'died' if api.process.wait(10) else 'exited'}")
        return
    counts = ", ".join(f"{count} x {status}" for status, count in sorted(statuses.items()))
    print(f"{title}: {counts} in {time.monotonic() - began:.1f} s, with at most {peak / MIB:.0f} MiB resident")
    target, worst = ("all served", 299) if are_all_served else ("alive", 499)
    suite.judge(is_alive and max(statuses) <= worst, target)
    if budget:
        suite.judge(peak <= budget, "within the budget")


def judge_uploads(suite, folder):
    requests = [("POST", f"{large.SKILL}/demos", large.csv(SIZE))] * 8
    print(f"Eight CSV files of {len(requests[0][2]) / 1e6:.1f} MB at once")
    for cap in 4 * 10**9, 10**9:
        with daemon(folder, cap=cap) as api:
            large.add_skill(api)
            judge_crowd(suite, api, f"{cap / 1e9:.0f} GB of address space", requests, are_all_served=cap > 10**9)
    with daemon(folder, "--max-memory=512M") as api:
        large.add_skill(api)
        judge_crowd(suite, api, "--max-memory=512M", requests, budget=512 * MIB)


def judge_streams(suite, folder):
    with daemon(folder) as api:
        before = [status_of(api, field) for field in ("VmSize", "VmRSS")]
        with large.idle_streams(api, STREAMS):
            after = [status_of(api, field) for field in ("VmSize", "VmRSS")]
    for name, old, new in zip(("address space", "resident"), before, after):
        print(f"{STREAMS} idle event streams, {name}: from {old / MIB:.0f} to {new / MIB:.0f} MiB")
    heaps = 64 * MIB * (min(len(os.sched_getaffinity(0)), 8) - 1)
    suite.judge(after[0] - before[0] <= MOST_FOR_STREAMS + heaps, "half a MiB of address space each, and the heaps")


def judge_estimates(suite, folder, database, requests):
    """Each request is a fresh daemon's first, so the peak is its own. The cap only makes malloc act as under one."""
    print(f"{'MiB':24}{'body':>8}{'peak':>8}{'reserved':>10}{'status':>8}")
    underestimated = []
    for name, request in requests.items():
        with daemon(folder, cap=1 << 40, copy_of=database) as api:
            before, status = status_of(api, "VmSize"), api.send_unchecked(*request).status
            peak = status_of(api, "VmPeak") - before
            reserved = MIB * max(map(int, ["0", *re.findall(r"reserved_mib=(\d+)", api.log.read_text())]))
        size = len(request[2] or "")
        print(f"{name:24}{size / MIB:8.0f}{peak / MIB:8.0f}{reserved / MIB:10.0f}{status:8}", flush=True)
        underestimated += [name] * (peak > reserved + UNRESERVED)
    suite.judge(not underestimated, f"no peak above its reservation {underestimated or ''}")


def main():
    suite = Suite("memory")
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        if suite.wants("uploads"):
            judge_uploads(suite, folder)
        if suite.wants("streams"):
            judge_streams(suite, folder)
        if suite.wants("estimates") or suite.wants("mixed"):
            api = Daemon(Path(folder) / "stored.db")
            try:
                requests = large.uploads(SIZE) | large.READS | {"import": large.store(api, SIZE)}
                requests |= large.store_history(api, SIZE) | large.manifests(SIZE)
            finally:
                api.stop()
        if suite.wants("estimates"):
            judge_estimates(suite, folder, api.database, requests)
        for cap in (2000 * MIB, 1000 * MIB, 500 * MIB) if suite.wants("mixed") else ():
            with daemon(folder, cap=cap, copy_of=api.database) as capped:
                judge_crowd(suite, capped, f"Each kind at once in {cap // MIB} MiB", [*requests.values()])
    suite.finish()


if __name__ == "__main__":
    main()
