"""The quintic Hermite spline through a plan's points: what the daemon proves, and a trajectory controller runs."""

from typing import NamedTuple

import numpy as np

from ._types import Array


class Samples(NamedTuple):
    """A motion at some times. Each of the other arrays has the shape of `times`, and then an axis of joints."""

    times: Array
    positions: Array
    velocities: Array
    accelerations: Array


def sample_quintics(points: Samples, times: Array) -> Samples:
    """`times` begin at the first point's. From the last point on, the motion stays there."""
    last = len(points.times) - 1
    first = np.searchsorted(points.times, times, side="right") - 1
    second = np.minimum(first + 1, last)
    is_over = first == last
    span = np.where(is_over, 1.0, points.times[second] - points.times[first])[..., None]  # s
    u = np.where(is_over, 0.0, times - points.times[first])[..., None] / span

    # The coefficients of u⁰ to u⁵, where u runs from 0 to 1 over the span.
    c0, c1, c2 = points.positions[first], points.velocities[first] * span, points.accelerations[first] * span**2 / 2
    gap = points.positions[second] - c0 - c1 - c2
    slope_gap = points.velocities[second] * span - c1 - 2 * c2
    curvature_gap = points.accelerations[second] * span**2 - 2 * c2
    c3 = 10 * gap - 4 * slope_gap + curvature_gap / 2
    c4 = -15 * gap + 7 * slope_gap - curvature_gap
    c5 = 6 * gap - 3 * slope_gap + curvature_gap / 2
    return Samples(
        times,
        c0 + u * (c1 + u * (c2 + u * (c3 + u * (c4 + u * c5)))),
        (c1 + u * (2 * c2 + u * (3 * c3 + u * (4 * c4 + u * 5 * c5)))) / span,
        (2 * c2 + u * (6 * c3 + u * (12 * c4 + u * 20 * c5))) / span**2,
    )
