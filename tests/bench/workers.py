"""Remote workers, with a real broker: nothing lost under faults, how they scale, and what a job costs the daemon."""

import os
import subprocess
import tempfile
import time
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from suite import Suite, give_up

from cluster import Broker, Worker
from harness import BUILD, SHARED, Daemon, until
from video_tasks import read_task, set_up

PLANS, KILLS, LEAST_SPEEDUP = 1000, 8, 1.7
POURING = {"skill": "pour", "scene": "narrow-gap"}
SLOW_TIMES = 0.1, 0.6  # s. Slower ones would leave a worker idle at the end.


def processor_time(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class Lab:
    def __init__(self, stack):
        self.stack, self.folder = stack, Path(stack.enter_context(tempfile.TemporaryDirectory(dir=BUILD)))
        self.broker, self.numbers, self.api = Broker(self.folder), count(), None
        stack.callback(self.broker.kill)
        self.serve("--workers=1")
        task = SHARED / "data/pouring"
        subprocess.run([BUILD / "kfctl", "push", task, task / "demonstrator-1", "--skill=pour", "--url", self.api.url],
                       check=True, capture_output=True)
        self.shelving = set_up(self.api, "shelf_2", "ur5", read_task("shelf_2")["robot_bases"]["ur5"][0])

    def serve(self, *flags):
        if self.api:
            self.api.stop()
        self.api = Daemon(self.folder / "bench.db", *flags)
        self.api.send = self.api.send_unchecked
        self.stack.callback(self.api.stop)

    def hire(self):
        worker = Worker(self.folder / f"worker-{next(self.numbers)}.log", self.broker.url)
        self.stack.callback(worker.stop)
        worker.await_line("has answered")
        return worker

    def run(self, plan, seeds):
        return self.api.call("POST", "/v1/batches?wait=110", {"plan": plan, "seeds": seeds})

    def points(self, batch):
        return [self.api.call("GET", f"/v1/batches/{batch['id']}/plans/{n + 1}")["points"] for n in range(PLANS)]


def judge_faults(suite, lab):
    lab.serve("--workers=2")
    expected = lab.points(lab.run(POURING, PLANS))
    lab.serve("--queue", lab.broker.url)
    workers, began = [lab.hire(), lab.hire()], time.perf_counter()
    batch = lab.api.call("POST", "/v1/batches", {"plan": POURING, "seeds": PLANS})

    def concluded():
        return sum(value for name, value in lab.api.metrics().items() if name.startswith("keyframed_plans_total"))

    moments = []
    for kill in range(KILLS):
        until(lambda: concluded() >= (kill + 1) * PLANS / (KILLS + 4))
        moments.append(concluded())
        workers[kill % 2].kill()
        workers[kill % 2] = lab.hire()
        if kill in (2, 5):
            lab.broker.restart(forgets=kill == 5)
    batch = lab.api.call("GET", f"/v1/batches/{batch['id']}?wait=110")
    same = sum(bool(ours) and ours == theirs for ours, theirs in zip(expected, lab.points(batch)))
    print(f"{PLANS} plans in {time.perf_counter() - began:.0f} s. Workers were killed after"
          f" {', '.join(f'{moment:.0f}' for moment in moments)},\nand the broker twice, of which once with its store.")
    suite.judge(batch["finished"] == concluded() == PLANS > moments[-1],
                f"each finishes exactly once ({concluded():.0f} outcomes, {batch['finished']} stored)")
    suite.judge(same == PLANS, f"the same points as the embedded pool ({same})")
    for worker in workers:
        worker.stop()


def measure(lab, title, plan, seeds, worker_count):
    workers = [lab.hire() for _ in range(worker_count)]
    lab.run(plan, 2 * worker_count)
    processes = lab.api.process, lab.broker.process, *(worker.process for worker in workers)
    before, began = [*map(processor_time, processes)], time.perf_counter()
    batch = lab.run(plan, seeds)
    elapsed, total = time.perf_counter() - began, batch["total"]
    assert batch["solved"] == total, batch
    daemon, broker, *working = [(processor_time(p) - used) / total for p, used in zip(processes, before)]
    print(f"  {title:26}{total:7}{total / elapsed:10.1f}{1e3 * sum(working):10.2f}{1e3 * daemon:10.2f}"
          f"{1e3 * broker:10.2f}{sum(working) / daemon:14.1f}")
    for worker in workers:
        worker.stop()
    return total / elapsed


def judge_scaling(suite, lab):
    lab.serve("--workers=1")
    trials = lab.api.call("GET", f"/v1/batches/{lab.run(lab.shelving, 80)['id']}/plans")["items"]
    seeds = 2 * [trial["seed"] for trial in trials if SLOW_TIMES[0] <= trial["planning_time"] <= SLOW_TIMES[1]]
    lab.serve("--queue", lab.broker.url)
    print(f"\n{'':28}{'':17}{'processor ms a plan':^30}{'workers for':>14}")
    print(f"{'':28}{'plans':>7}{'a second':>10}{'workers':>10}{'daemon':>10}{'broker':>10}{'a daemon core':>14}")
    measure(lab, "pouring, one worker", POURING, PLANS, 1)
    one, two = (measure(lab, f"shelving, {title}", lab.shelving, seeds, workers)
                for workers, title in enumerate(["one worker", "two workers"], 1))
    suite.judge(two >= LEAST_SPEEDUP * one, f"two workers {LEAST_SPEEDUP}x one; it is {two / one:.2f}x")


def main():
    if not SHARED.is_dir():
        give_up("../shared, which has the tasks, is absent")
    suite = Suite("workers")
    with ExitStack() as stack:
        lab = Lab(stack)
        if suite.wants("faults"):
            judge_faults(suite, lab)
        if suite.wants("scaling"):
            judge_scaling(suite, lab)
    suite.finish()


if __name__ == "__main__":
    main()
