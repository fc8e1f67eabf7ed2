"""Adding demonstrations to a skill."""

from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from typing import Any

from ._errors import Error, RefusedError, warn
from ._progress import Progress
from ._session import Session, route
from ._types import Json
from ._uploads import Upload, uploads_of
from ._values import Named, name_of

MOST_NAMED = 3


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


def save_demo(session: Session, path: str, skill: Named | str | None, name: str | None) -> Json:
    """Of the recording that the daemon holds for the stream, driver or execution at `path`."""
    demo = session.call("POST", f"{path}/demos", {"skill": skill, "name": name})
    if edited := name_of(skill):
        session.edited_skills.add(edited)
    warn(demo["warnings"])
    return demo


def is_read_alike(demo: Json, query: Mapping[str, str]) -> bool:
    """An option that is not given asks for nothing. Each take of a split has a time range of its own."""
    stored = {"start": 0.0, "scene": demo.get("scene"), **demo.get("options", {})}
    times = () if "split" in query else ("start", "end")
    return all(stored.get(key) == float(query[key]) for key in times if key in query) and all(
        stored.get(key) == query[key] for key in ("units", "poses", "orientation", "scene") if key in query
    )


def is_stored(session: Session, skill: str, upload: Upload, stored: Iterable[Json]) -> bool:
    """As for kfctl, a demo with the same name and other content may be another recording, and is kept."""
    namesakes = [demo for demo in stored if demo.get("name") == upload.query.get("name")]
    for demo in namesakes:
        original = session.send("GET", route("skills", skill, "demos", demo["id"], "original"), None, {}).body
        if original == upload.body and is_read_alike(demo, upload.query):
            return True
    for demo in namesakes:
        warn([f"demo {demo['id']} has the name {demo['name']} too, with other content or options; it is kept unless "
              f"you call delete_demo({demo['id']})"])
    return False


def warn_of(demos: Iterable[Json]) -> None:
    """Each text once, since the episodes of a data set all have the same."""
    names_by_text: dict[str, list[str]] = {}
    for demo in demos:
        for text in demo["warnings"]:
            names_by_text.setdefault(text, []).append(demo.get("name") or f"demo {demo['id']}")
    for text, names in names_by_text.items():
        more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
        warn([text], ", ".join(names[:MOST_NAMED]) + more)


def add_demos(
    session: Session, skill: str, sources: Iterable[Any], options: Mapping[str, Any], *, only_new: bool = False
) -> list[Json]:
    """All or none, so that calling it again with a mended file does not add the others twice."""
    stored = session.items("skills", skill, "demos") if only_new else []
    demos: list[Json] = []
    try:
        with session.progress("reading") as progress:
            for source in sources:
                progress.begin("reading")
                with closing(uploads_of(session, skill, source, options)) as uploads:
                    for upload in uploads:
                        if not is_stored(session, skill, upload, stored):
                            demos += post_demos(session, skill, upload, progress)
        warn_of(demos)
    except BaseException:
        with suppress(Error):
            for demo in demos:
                session.call("DELETE", route("skills", skill, "demos", demo["id"]))
        raise
    finally:
        if demos:
            session.edited_skills.add(skill)
    return demos
