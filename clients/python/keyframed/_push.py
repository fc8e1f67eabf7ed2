"""Pushing files: kfctl takes all that it reads, and the episodes that only Python reads are added afterwards."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from . import _readers
from ._demos import add_demos
from ._errors import RefusedError
from ._folders import list_files
from ._kfctl import run_kfctl
from ._model import learn
from ._session import Session
from ._types import FilePath
from ._uploads import READER_OPTIONS, option_texts

DEMO_OPTIONS = *READER_OPTIONS, "units", "columns", "start", "end", "split", "poses", "orientation"
KFCTL_SUFFIXES = ".urdf", ".xacro", ".srdf", ".csv", ".tsv", ".json", ".bag", ".mcap", ".db3", ".npy", ".npz"


def has_episodes(path: Path) -> bool:
    """Whether it is a file or a data set for `_readers`, or a folder of such files with nothing for kfctl."""
    if not path.is_dir():
        return path.is_file() and _readers.recognises(path)
    if _readers.recognises(path):
        return True
    files = list_files([path])
    return not any(file.suffix.lower() in KFCTL_SUFFIXES for file in files) and any(map(_readers.recognises, files))


def push(
    session: Session, paths: Sequence[FilePath], options: Mapping[str, Any], repeated_flags: Sequence[tuple[str, str]]
) -> str:
    """Returns the skill's name."""
    episodes = [path for path in paths[1:] if has_episodes(Path(path))]
    for_kfctl = {key: value for key, value in options.items() if not (episodes and key in READER_OPTIONS)}
    flags = [*option_texts(for_kfctl).items(), *repeated_flags]

    def run() -> str:
        return str(run_kfctl(session, "push", [path for path in paths if path not in episodes], flags)["skill"])

    lacked_demos = False
    try:
        skill = run()
    except RefusedError as refusal:
        # kfctl names the skill only if it has stored it, and then fails only for a task that has no demos yet.
        if not episodes or "skill" not in refusal.json:
            raise
        skill, lacked_demos = refusal.json["skill"], True

    for_demos = {key: options.get(key) for key in DEMO_OPTIONS} | {"scene": options.get("shown_in")}
    demos = add_demos(session, skill, episodes, for_demos, only_new=True)
    if lacked_demos:
        run()  # For the task's edits, which need keyframes.
    elif any("kind" not in demo for demo in demos):
        learn(session, skill, {}, already_warned={warning for demo in demos for warning in demo["warnings"]})
    return skill
