"""The motion that a joint trajectory controller makes of timed points. It shares no code with the library."""

from __future__ import annotations

from math import perm
from typing import Any

import numpy as np

Json = dict[str, Any]
FIELDS = "positions", "velocities", "accelerations"


def powers_at(shares: np.ndarray, order: int) -> np.ndarray:
    """The derivatives of that order of 1, u, ..., u⁵, in a row for each u."""
    rows = np.zeros((len(shares), 6))
    rows[:, order:] = np.vander(shares, 6 - order, increasing=True) * [perm(n, order) for n in range(order, 6)]
    return rows


class Spline:
    """Hermite interpolation of positions alone (lines), with velocities (cubics), or with accelerations too (quintics).

    A place on it is a span, which runs from that point to the next, and a share of the span from 0 to 1. A time would
    not do, since a point has two jerks.
    """

    def __init__(self, times: np.ndarray, *columns: np.ndarray) -> None:
        self.times, self.columns, self.steps = times, columns, np.diff(times)
        given = [column * 1.0 for column in columns]
        # Relative to the start of each span, so that no digits are lost on a short one.
        ends = [[np.zeros_like(given[0][1:]), *(column[:-1] for column in given[1:])],
                [np.diff(given[0], axis=0), *(column[1:] for column in given[1:])]]
        values = np.stack([value * self.steps[:, None] ** order for end in ends for order, value in enumerate(end)], 1)
        conditions = np.vstack([powers_at(np.array([end]), order) for end in (0, 1) for order in range(len(given))])
        size = len(conditions)
        self.coefficients = np.zeros((len(self.steps), 6, given[0].shape[1]))
        self.coefficients[:, :size] = np.linalg.inv(conditions[:, :size]) @ values
        self.coefficients[:, 0] = given[0][:-1]

    @classmethod
    def through(cls, points: list[Json], fields: tuple[str, ...] = FIELDS) -> Spline:
        return cls(*(np.array([point[key] for point in points], float) for key in ("time", *fields)))

    def points(self) -> list[Json]:
        rows = zip(self.times.tolist(), *(column.tolist() for column in self.columns))
        return [dict(zip(("time", *FIELDS), row)) for row in rows]

    def lines(self) -> Spline:
        return Spline(self.times, self.columns[0])

    def at(self, spans: np.ndarray, shares: np.ndarray, order: int = 0) -> np.ndarray:
        """Positions, or their derivative of that order, in a row for each place."""
        weights = powers_at(shares, order) / self.steps[spans, None] ** order
        return np.einsum("np,npj->nj", weights, self.coefficients[spans])

    def time_of(self, spans: np.ndarray, shares: np.ndarray) -> np.ndarray:
        return self.times[spans] + shares * self.steps[spans]

    def place_of(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        spans = np.clip(np.searchsorted(self.times, times, "right") - 1, 0, len(self.steps) - 1)
        return spans, (times - self.times[spans]) / self.steps[spans]

    def samples(self, period: float = 0.001, least: int = 4) -> tuple[np.ndarray, np.ndarray]:
        """Places at most `period` s apart. Each span has both its ends, and is cut into at least `least` pieces."""
        pieces = np.maximum(np.ceil(self.steps / period), least).astype(int)
        spans = np.repeat(np.arange(len(pieces)), pieces + 1)
        firsts = np.cumsum(pieces + 1) - (pieces + 1)
        return spans, (np.arange(len(spans)) - firsts[spans]) / pieces[spans]
