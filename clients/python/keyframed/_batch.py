"""Many plans of one request, over seeds, scenes and options."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ._errors import FailedError, warn
from ._jobs import run_job
from ._plan import Plan, bring_models_up_to_date, fetch_plan, plan_route
from ._scene import Scene
from ._session import Session, route
from ._types import Id, Json


class Batch:
    """`solved` of `total` trials have a plan. `variations` has the statistics of each scene and set of options."""

    def __init__(self, session: Session, json: Json) -> None:
        self._session, self.json = session, json
        self.id: str = json["id"]
        self.total: int = json["total"]
        self.solved: int = json["solved"]
        self.variations: list[Json] = json["variations"]
        warn(json.get("warnings", ()))

    def __repr__(self) -> str:
        return f"<Batch {self.id}: {self.solved} of {self.total} solved>"

    def trials(self) -> list[Json]:
        """A row for each, with its seed, variation, status and figures. `pandas.DataFrame` takes the list as it is."""
        return list(self._session.get("batches", self.id, "plans")["items"])

    def plan(self, trial: Id) -> Plan:
        """Raises FailedError for a trial that was not solved."""
        return fetch_plan(self._session, plan_route(trial, self.id))

    def plans(self) -> Iterator[Plan]:
        """Those of the solved trials, fetched one at a time."""
        solved = [trial["id"] for trial in self.trials() if trial["status"] == "solved"]
        if len(solved) < self.total:
            warn([f"{self.total - len(solved)} of {self.total} trials have no plan; the batch's variations say why"])
        return map(self.plan, solved)

    def delete(self) -> None:
        self._session.call("DELETE", route("batches", self.id))


def run_batch(
    session: Session,
    plan: Mapping[str, Any],
    seeds: int | Sequence[int],
    scenes: Sequence[Scene | str] | None,
    options: Sequence[Mapping[str, Any]] | None,
) -> Batch:
    bring_models_up_to_date(session, plan)
    request = {"plan": plan, "seeds": seeds, "scenes": scenes, "options": options}
    batch = run_job(session, "batches", request, "planning a batch")
    if batch["status"] == "cancelled":
        raise FailedError("cancelled", f"batch {batch['id']} was cancelled by another client", batch)
    return Batch(session, batch)
