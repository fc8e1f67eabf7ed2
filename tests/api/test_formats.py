"""What each format stored still opens, whole. After adding a migration, run this file to keep a sample of it."""

import gzip
import hashlib
import json
import tempfile
from pathlib import Path

from harness import DEMOS, PATIENCE, ROOT, Daemon, DaemonTest

SAMPLES = ROOT / "tests/formats"
MIGRATIONS = sorted((ROOT / "migrations").iterdir())
SKILL = "/v1/skills/pour"


def digest(version):
    return hashlib.sha256(MIGRATIONS[version - 1].read_bytes()).hexdigest()


def sample(version, kind):
    return gzip.decompress((SAMPLES / f"{version}.{kind}.gz").read_bytes())


def keep_sample(folder):
    api, version = Daemon(folder / "sample.db", "--workers", "1"), len(MIGRATIONS)
    api.teach("pour", demos=[b"\n".join(demo.splitlines()[::8]) for demo in DEMOS[:2]])
    api.call("PUT", f"{SKILL}/constraints/high", {"type": "height", "direction": "above", "height": 0.41})
    api.edit(SKILL, "high", 4, 6)
    api.rebuild(SKILL)
    api.solve(skill="pour")
    api.call("POST", "/v1/batches?wait=100", {"plan": {"skill": "pour"}, "seeds": 1})
    api.call("PUT", "/v1/skills/poses", {"robot": "pour"})
    table = "x,y,z,qx,qy,qz,qw,gripper,grasped\n"
    table += "".join(f"0.6,0.{i},0.5,0,0,0,1,open,{0 < i < 5}\n" for i in range(7))
    for query, text in ("", table), *((f"?poses={of}", table.replace("grasped", "note")) for of in ("hand", "object")):
        api.call("POST", f"/v1/skills/poses/demos{query}", text)
    api.call("POST", "/v1/plans", api.endless_request() | {"time_limit": 1})
    api.call("POST", "/v1/plans", {"skill": "pour"})
    urls = [f"{SKILL}/export", f"{SKILL}/models/2/keyframes", "/v1/plans/1", "/v1/robots/pour", "/v1/scenes/pour"]
    urls += ["/v1/batches/1", "/v1/batches/1/plans/1", "/v1/skills/poses/export"]
    api.call("DELETE", "/v1/scenes/wall")
    database = api.send("GET", "/v1/backup").body
    facts = {"migration": digest(version), "replies": {url: api.call("GET", url) for url in urls}}
    api.stop()
    SAMPLES.mkdir(exist_ok=True)
    for kind, content in ("db", database), ("json", json.dumps(facts).encode()):
        with (SAMPLES / f"{version}.{kind}.gz").open("xb") as file:
            file.write(gzip.compress(content, mtime=0))


class Formats(DaemonTest):
    def assert_holds(self, now, then):
        """Later releases may add fields."""
        if isinstance(then, dict):
            for key, value in then.items():
                self.assert_holds(now[key], value)
        elif isinstance(then, list):
            for pair in zip(now, then, strict=True):
                self.assert_holds(*pair)
        else:
            self.assertEqual(now, then)

    def check_content(self, api, replies):
        for url, reply in replies.items():
            self.assert_holds(api.call("GET", url), reply)
        self.assertEqual(api.call("GET", f"/v1/plans/2?wait={PATIENCE}")["failure"]["code"], "timed_out")
        self.assertEqual(api.call("GET", f"/v1/plans/3?wait={PATIENCE}")["status"], "solved")
        self.assertEqual(api.rebuild(SKILL)["version"], 3)
        self.assertEqual(api.solve(skill="pour")["id"], "4")

    def test_a_database_a_backup_and_an_exported_skill_of_every_format(self):
        for version in range(1, len(MIGRATIONS) + 1):
            facts = json.loads(sample(version, "json"))
            self.assertEqual(digest(version), facts["migration"], "a released migration was edited")
            (self.folder / f"{version}.db").write_bytes(sample(version, "db"))
            restored, imported = self.start(f"restored-{version}.db"), self.start(f"imported-{version}.db")
            restored.call("POST", "/v1/restore", sample(version, "db"))
            for api in self.start(f"{version}.db"), restored:
                self.check_content(api, facts["replies"])
            imported.call("POST", f"{SKILL}/import", facts["replies"][f"{SKILL}/export"])
            imported.solve(skill="pour")
            poses = facts["replies"]["/v1/skills/poses/export"]
            imported.call("POST", "/v1/skills/poses/import", poses)
            self.assert_holds(imported.call("GET", "/v1/skills/poses/export")["demos"], poses["demos"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        keep_sample(Path(scratch))
