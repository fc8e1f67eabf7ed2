"""When a recording or a plan is at each pin, found from the tip's poses alone. It shares no code with the library."""

from __future__ import annotations

from itertools import combinations

import numpy as np
from tracing import interpolate

LEVER = 0.1  # m. A turn counts as the distance that it moves a point this far out.
AT_PIN = 0.005  # m farther than the nearest approach.


def features(poses: np.ndarray) -> np.ndarray:
    return np.hstack([poses[:, :3, 3], LEVER / np.sqrt(2) * poses[:, :3, :3].reshape(-1, 9)])


def visits(times: np.ndarray, poses: np.ndarray, pins: np.ndarray) -> np.ndarray:
    """The times of arrival and departure for each pin. Pins are matched in order, with the least sum of distances.
    The first and the last stand for the motion's own ends, which differ from one demonstration to another."""
    pins = np.array([poses[0], *pins[1:-1], poses[-1]])
    even = np.linspace(times[0], times[-1], 5000)
    distances = np.linalg.norm(features(pins)[:, None] - interpolate(even, times, features(poses)), axis=2)
    totals = distances.copy()
    for pin in range(1, len(pins)):
        totals[pin] += np.minimum.accumulate(totals[pin - 1])
    found, nearest = [], len(even) - 1
    for own, total in zip(distances[::-1], totals[::-1]):
        nearest = total[:nearest + 1].argmin()
        away = np.flatnonzero(own > own[nearest] + AT_PIN)
        found.append((away[away < nearest].max(initial=-1) + 1, away[away > nearest].min(initial=len(even)) - 1))
    return even[np.array(found[::-1])]


def intervals(visited: np.ndarray) -> dict[tuple[int, int], float]:
    """For any two pins, the time from arriving at one to arriving at the other. For the first pin it counts from
    the departure, which leaves out idle time."""
    times = np.append(visited[0, 1], visited[1:, 0])
    return {(a, b): times[b] - times[a] for a, b in combinations(range(len(times)), 2)}
