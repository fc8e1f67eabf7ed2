"""The daemon under abuse: kills during writes, and a crowd of clients of which some stall or hang up."""

import collections
import json
import os
import random
import socket
import statistics
import struct
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from suite import BUILD, Suite

from harness import DEMOS, URDF, Daemon
from kills import survive_kills

KILLS, CLIENTS, SECONDS, IDLE, MOST_GROWTH = 200, 64, float(os.environ.get("DURATION", 600)), 3, 1.1
MOST_DISK = 250  # MB
SETTLING = 15  # Seconds, in which two heartbeats find the streams that were left.
SKILL = "/v1/skills/pour"
MESH = {"name": "m.obj", "base64": "diA5IDAgMAp2IDkgMSAwCnYgOSAwIDEKZiAxIDIgMwo="}


class Client:
    """Each of its acts returns the statuses that it got."""

    def __init__(self, api, number, endless):
        self.api, self.name, self.endless, self.random = api, f"c{number}", endless, random.Random(number)

    def ask(self, *request):
        return self.api.send_unchecked(*request)

    def read(self):
        urls = "/v1/plans", "/metrics", "/", f"{SKILL}/models/1/keyframes", f"{SKILL}/export", "/v1/events/poll"
        return [self.ask("GET", self.random.choice(urls)).status]

    def plan(self):
        return [self.ask("POST", "/v1/plans?wait=30", {"skill": "pour", "seed": self.random.randrange(10**6)}).status]

    def cancel(self):
        queued = self.ask("POST", "/v1/plans", self.endless)
        return [queued.status, self.ask("POST", f"{queued.headers['Location']}/cancel").status]

    def preview(self):
        high = {"id": "high", "type": "height", "direction": "above", "height": self.random.uniform(0.3, 0.5)}
        return [self.ask("POST", f"{SKILL}/previews", {"constraints": [high]}).status]

    def teach(self):
        url, high = f"/v1/skills/{self.name}", {"type": "height", "direction": "above", "height": 0.3}
        edit = {"action": "apply", "constraint": "high", "first_keyframe": 1, "last_keyframe": 3}
        requests = [
            ("PUT", f"/v1/robots/{self.name}", {"urdf": URDF, "tip": "cup"}),
            ("PUT", f"/v1/scenes/{self.name}", {"obstacles": [{"name": "m", "shape": "mesh", "file": MESH}]}),
            ("PUT", url, {"robot": self.name, "scene": self.name}),
            *(("PUT", f"{url}/constraints/{name}", high) for name in ("high", "low")),
            ("POST", f"{url}/demos", b"\n".join(line.rsplit(b",", 1)[0] for line in DEMOS[0].splitlines())),
            ("POST", f"{url}/models"),
            ("POST", f"{url}/edits", edit),
            ("POST", "/v1/plans", {"skill": self.name, "time_limit": 0.1}),
            ("DELETE", url),
        ]
        return [self.ask(*request).status for request in requests]

    def back_up(self):
        return [self.ask("GET", "/v1/backup").status]

    def blunder(self):
        body = self.random.choice([self.random.randbytes(999), b"[" * 999, DEMOS[0][:500] + b"x"])
        return [self.ask("POST", self.random.choice([f"{SKILL}/demos", "/v1/plans", "/v1/restore"]), body).status]

    def begin(self):
        """Sends all or part of a request, and reads nothing."""
        line, body = self.random.choice(
            [
                (f"POST {SKILL}/previews", " " * 400_000 + "{}"),
                ("POST /v1/plans?wait=3600", json.dumps({"skill": "pour"})),
                ("GET /v1/events", ""),
                ("GET /v1/events/poll?skill=none&wait=300", ""),
                (f"GET {SKILL}/export", ""),
            ]
        )
        message = f"{line} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
        client = socket.create_connection(("127.0.0.1", self.api.port))
        client.sendall(message[: self.random.choice([len(message), self.random.randrange(len(message))])])
        return client

    def stall(self):
        with self.begin():
            time.sleep(self.random.uniform(0, 2 * IDLE))
        return ["stalled"]

    def hang_up(self):
        with self.begin() as client:
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", self.random.randrange(2), 0))
        return ["hung up"]

    def run(self, stop):
        weights = {self.read: 30, self.plan: 25, self.preview: 20, self.blunder: 8, self.hang_up: 8, self.cancel: 4}
        weights |= {self.stall: 3, self.teach: 2, self.back_up: 0.05}
        counts = collections.Counter()
        while not stop.is_set():
            counts.update(self.random.choices([*weights], [*weights.values()])[0]())
        return counts


def holdings(api):
    """How many threads, sockets and scratch files it has. Idle connections to its database are kept."""
    process, links = Path(f"/proc/{api.process.pid}"), []
    for descriptor in (process / "fd").iterdir():
        with suppress(FileNotFoundError):
            links.append(os.readlink(descriptor))
    return len([*(process / "task").iterdir()]), sum(not link.endswith((".db", "-wal")) for link in links)


def endure_crowd(suite, database):
    api = Daemon(database, f"--max-idle={IDLE}", "--keep-plans=500")
    before = holdings(api)
    api.teach("pour")
    endless, stop, memory, disk = api.endless_request(), threading.Event(), [], []
    try:
        with ThreadPoolExecutor(CLIENTS) as pool:
            runs = [pool.submit(Client(api, number, endless).run, stop) for number in range(CLIENTS)]
            try:
                for _ in range(100):
                    time.sleep(SECONDS / 100)
                    metrics = api.metrics()
                    memory.append(metrics["process_resident_memory_bytes"] / 1e6)
                    disk.append(metrics["keyframed_database_bytes"] / 1e6)
            finally:
                stop.set()
        counts = sum((run.result() for run in runs), collections.Counter())
        summary = ", ".join(f"{count} x {what}" for what, count in counts.most_common())
        print(f"{CLIENTS} clients for {SECONDS:.0f} s: {summary}")
        # The daemon's own count includes the replies that nobody read.
        faults = sum(count for name, count in api.metrics().items() if 'status="5' in name)
        suite.judge(faults == 0, f"no 5xx; there were {faults:.0f}")
        time.sleep(SETTLING)
        suite.judge(holdings(api) == before, f"threads and descriptors as before, {before}; they are {holdings(api)}")
        fifths = [statistics.median(memory[i:i + 20]) for i in range(0, 100, 20)]
        print("  median resident MB in each fifth: " + ", ".join(f"{size:.0f}" for size in fifths))
        suite.judge(fifths[4] <= MOST_GROWTH * fifths[1], "the last fifth's memory within 10% of the second's")
        suite.judge(max(disk) <= MOST_DISK, f"the database under {MOST_DISK} MB; the peak is {max(disk):.0f}")
    finally:
        api.stop()


def main():
    suite = Suite("endurance")
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        if suite.wants("kills"):
            acknowledged = survive_kills(Path(folder) / "kills.db", KILLS)
            print(f"{KILLS} kills: all {acknowledged} acknowledged writes were kept, and integrity_check was clean")
            suite.judge(acknowledged >= KILLS, "nothing lost, with writes under way at every kill")
        if suite.wants("crowd"):
            endure_crowd(suite, Path(folder) / "crowd.db")
    suite.finish()
    sys.exit(suite.met < suite.targets)


if __name__ == "__main__":
    main()
