"""How the parts of the objects suite ask for plans, and print what became of them."""

import os

from suite import option

from controller import Json
from harness import Daemon
from skills.trials import Verdict, figures_of, request_plan
from trajectories.tables import SHOWN, print_row


def time_limit() -> Json:
    """As a request's field. Without TIME_LIMIT, a plan has the daemon's default."""
    return {"time_limit": option("TIME_LIMIT", 1)} if "TIME_LIMIT" in os.environ else {}


def plan_within_limit(api: Daemon, request: Json) -> Json:
    return request_plan(api, request | time_limit())


def print_figures(verdicts: list[Verdict]) -> None:
    for name in dict.fromkeys(name for verdict in verdicts for name in verdict.figures):
        print_row(name, figures_of(verdicts, name))


def print_failures(verdicts: list[Verdict]) -> None:
    """The first few in full, and of the rest the title up to its first comma."""
    failed = [verdict for verdict in verdicts if verdict.faults]
    for verdict in failed[:SHOWN]:
        print(f"  {verdict.title}: {'; '.join(verdict.faults)}")
    if rest := failed[SHOWN:]:
        print(f"  and {len(rest)} more: {'; '.join(verdict.title.split(', ')[0] for verdict in rest)}")
