"""How many workers there are, and at what priority."""

import os
from contextlib import suppress
from pathlib import Path

from harness import DaemonTest, in_cgroup


class Processors(DaemonTest):
    def test_plans_run_at_the_priority_that_the_daemon_was_given(self):
        for _ in range(2):
            self.api.await_status(self.api.call("POST", "/v1/plans", self.api.endless_request())["id"], "running")
        niceness = set()
        for thread in Path(f"/proc/{self.api.process.pid}/task").iterdir():
            with suppress(ProcessLookupError):
                niceness.add(os.getpriority(os.PRIO_PROCESS, int(thread.name)))
        self.assertEqual(niceness, {os.getpriority(os.PRIO_PROCESS, 0)})

    def test_the_pool_is_the_quota_rounded_up_within_the_affinity_mask(self):
        cores = os.sched_getaffinity(0)
        for quota, mask, workers in (50, cores, 1), (150, cores, min(2, len(cores))), (800, [min(cores)], 1):
            cgroup = in_cgroup(self.folder, {"cpu.max": f"{quota}000 100000"})
            self.restart(before=["taskset", "--cpu-list", ",".join(map(str, mask)), *cgroup])
            self.assertEqual(self.api.metrics()["keyframed_workers"], workers)
