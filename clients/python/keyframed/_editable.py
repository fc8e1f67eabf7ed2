"""What scenes and skills share: transactions, and a history that can be undone."""

from collections.abc import Mapping, Sequence
from typing import Any

from ._session import Session, route
from ._types import Id, Json
from ._values import Named


class Editable(Named):
    _collection: str

    def __init__(self, session: Session, name: str) -> None:
        self._session, self.name = session, name

    def change(self, changes: Sequence[Mapping[str, Any]], *, overwrite: bool = False) -> Json:
        """Makes all these changes or none. Returns the history's new entry."""
        return self._edit("POST", "changes", body={"changes": changes, "overwrite": overwrite})

    def history(self) -> list[Json]:
        """What anyone has changed, oldest first."""
        return self._session.items(self._collection, self.name, "history")

    def undo(self, entry: Id, *, overwrite: bool = False) -> Json:
        """Reverses the history's entry with that id, and leaves what was done since."""
        return self._edit("POST", "changes", body={"undo": entry, "overwrite": overwrite})

    def delete(self) -> None:
        self._session.call("DELETE", self._route())

    def _route(self, *segments: Id) -> str:
        return route(self._collection, self.name, *segments)

    def _edit(self, method: str, *segments: Id, body: Mapping[str, Any] | None = None) -> Json:
        return self._session.call(method, self._route(*segments), body)
