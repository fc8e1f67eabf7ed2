"""A daemon that belongs to this interpreter.

A shell stands between the two, and waits on a pipe from the interpreter. The system closes that pipe however the
interpreter ends, a SIGKILL included, and the shell then stops the daemon and deletes a temporary database.
"""

import json
import os
import secrets
import subprocess
import tempfile
import weakref
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ._errors import UnreachableError
from ._programs import environment_with
from ._types import FilePath

# Its arguments are a folder to delete, or nothing, and then the command.
SUPERVISOR = """
scratch=$1; shift
exec 3<&0
"$@" 3<&- & daemon=$!
exec 2>/dev/null
{ read -r _ <&3; kill "$daemon"; } & watcher=$!
wait "$daemon"
kill "$watcher"
[ -z "$scratch" ] || rm -rf -- "$scratch"
"""


def stop(supervisor: "subprocess.Popen[bytes]", owner: int) -> None:
    # A forked child runs its parent's finalizers too.
    if os.getpid() != owner:
        return
    assert supervisor.stdin
    # A line, since forked children may hold the pipe open.
    with suppress(BrokenPipeError), supervisor.stdin:
        supervisor.stdin.write(b"\n")
    supervisor.wait()


def as_flag(name: str, value: Any) -> str:
    flag = f"--{name.replace('_', '-')}"
    return flag if value is True else f"{flag}={value}"


class Daemon:
    """It runs until `stop`, until nothing refers to this object, or until the interpreter ends."""

    def __init__(self, program: Path, database: FilePath | None, token: str, settings: Mapping[str, Any]) -> None:
        self.folder = program.parent
        scratch = "" if database else tempfile.mkdtemp(prefix="keyframed-")
        flags = {"listen": "127.0.0.1:0", "db": database or Path(scratch, "keyframed.db"), "drain_time": 0}
        flags |= {**settings, "log_format": "json", "log_level": "info"}
        command = [str(program), *(as_flag(name, value) for name, value in flags.items() if value is not False)]
        tokens = {"token": token}
        if settings.get("allow_drivers"):
            # An execute token alone would leave the rest of the API open to this machine's users.
            tokens = {"token": secrets.token_hex(16), "execute_token": token}
        supervisor = subprocess.Popen(
            ["/bin/sh", "-c", SUPERVISOR, "keyframed-supervisor", scratch, *command],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env=environment_with(**tokens),
            start_new_session=True,  # Ctrl-C cancels a plan, and must not reach the daemon.
        )
        self.stop = weakref.finalize(self, stop, supervisor, os.getpid())
        try:
            self.url = await_url(supervisor, program)
        except BaseException:
            self.stop()
            raise


def await_url(supervisor: "subprocess.Popen[bytes]", program: Path) -> str:
    """Reads the log until it names the port. The daemon drops the later lines, which nothing reads."""
    assert supervisor.stderr
    complaints = []
    with supervisor.stderr as log:
        for line in log:
            try:
                record = json.loads(line)
            except ValueError:
                record = {"error": line.decode(errors="replace").strip()}
            if record.get("msg") == "listening":
                return str(record["url"])
            complaints.append(record.get("error", ""))
    raise UnreachableError("not_started", f"{program} did not start: {' '.join(complaints).strip() or 'it ended'}")
