"""How the motion suite prints its figures."""

from typing import Iterable

import numpy as np

SHOWN = 10


def print_heading(title: str) -> None:
    print(f"\n{title:64}" + "".join(f"{word:>10}" for word in ("least", "median", "p95", "most")), flush=True)


def print_row(name: str, values: Iterable[float], digits: int = 3) -> None:
    if values := list(values):
        print(f"  {name:62}" + "".join(f"{x:10.{digits}f}" for x in np.percentile(values, [0, 50, 95, 100])))


def print_some(lines: list[str]) -> None:
    for line in lines[:SHOWN] + [f"and {len(lines) - SHOWN} more"] * (len(lines) > SHOWN):
        print(f"  {line}")
