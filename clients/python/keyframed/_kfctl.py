"""Running kfctl, which expands xacro and streams bags of any size. Both need the files' own machine."""

import json
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ._errors import Error, RefusedError, UnreachableError, warn
from ._programs import HOW_TO_INSTALL, environment_with, find_program
from ._session import Session
from ._types import FilePath, Json

EXIT_USAGE, EXIT_UNREACHABLE, EXIT_CONFLICTS = 2, 3, 4


def find_kfctl(session: Session) -> Path | None:
    return find_program("kfctl", session.daemon.folder if session.daemon else None)


def run_kfctl(session: Session, command: str, paths: Iterable[FilePath], flags: Iterable[tuple[str, str]]) -> Json:
    """Returns its last reply."""
    program = find_kfctl(session)
    if not program:
        raise Error(
            "not_installed",
            f"this needs the program kfctl: {HOW_TO_INSTALL}. put_robot(), put_skill() and add_demos() work without it",
        )
    options = [f"--{name.replace('_', '-')}={value}" for name, value in flags]
    with session.progress(f"kfctl {command}"):
        done = subprocess.run(
            [program, command, "--json", *options, "--", *paths],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=environment_with(url=session.url, token=session.token, ca_file=session.ca_file),
        )
    lines = done.stderr.splitlines()
    errors = [line.removeprefix("kfctl: ") for line in lines if not line.startswith("warning: ")]
    warn(line.removeprefix("warning: ") for line in lines if line.startswith("warning: "))
    replies = [json.loads(line) for line in done.stdout.split("\n") if line.startswith("{")]
    reply: Json = replies[-1] if replies else {}
    # A model with conflicts is stored all the same, and its warnings name them.
    if done.returncode not in (0, EXIT_CONFLICTS):
        raise error_of(done.returncode, "\n".join(errors), reply)
    warn(errors)
    return reply


def error_of(status: int, message: str, problem: Mapping[str, Any]) -> Exception:
    if status == EXIT_USAGE:
        return ValueError(message)
    if status == EXIT_UNREACHABLE:
        return UnreachableError("unreachable", message)
    if "code" in problem:
        # kfctl's message names each file at fault, and has the code already.
        suffix = f" ({problem['code']}{' at ' if problem['pointer'] else ''}{problem['pointer']})"
        return RefusedError(problem["code"], message.replace(suffix, ""), dict(problem))
    return RefusedError("invalid_files", message or f"kfctl ended with status {status}", dict(problem))
