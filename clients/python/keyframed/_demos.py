"""Adding demonstrations to a skill."""

from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from typing import Any

from ._errors import Error, RefusedError, warn
from ._progress import Progress
from ._session import Session, route
from ._types import Json
from ._uploads import Upload, uploads_of


def post_demos(session: Session, skill: str, upload: Upload, progress: Progress) -> list[Json]:
    """There are several if the recording is split."""
    name, path = upload.query.get("name"), route("skills", skill, "demos")
    progress.begin(f"uploading {name or 'a demo'}")
    try:
        reply = session.parse(session.send("POST", path, upload.body, upload.query, progress=progress))
    except RefusedError as refusal:
        detail = f"{name}: {refusal.detail}" if name else refusal.detail
        raise RefusedError(refusal.code, detail, refusal.json) from None
    return list(reply.get("demos", [reply]))


def add_demos(session: Session, skill: str, sources: Iterable[Any], options: Mapping[str, Any]) -> list[Json]:
    """All or none, so that calling it again with a mended file does not add the others twice."""
    demos: list[Json] = []
    try:
        with session.progress("reading") as progress:
            for source in sources:
                progress.begin("reading")
                with closing(uploads_of(session, skill, source, options)) as uploads:
                    for upload in uploads:
                        demos += post_demos(session, skill, upload, progress)
        for demo in demos:
            warn(demo["warnings"], demo.get("name") or f"demo {demo['id']}")
    except BaseException:
        with suppress(Error):
            for demo in demos:
                session.call("DELETE", route("skills", skill, "demos", demo["id"]))
        raise
    finally:
        if demos:
            session.edited_skills.add(skill)
    return demos
