"""Measures what a mock controller did, from its log alone."""

import numpy as np
from controller import Spline
from mock_controller import derivative

PERIOD = 0.004  # Between samples, s. A chord over it is within 1e-5 rad of a curve at 5 rad/s².


def distances_from_path(points, path):
    """From each point to the polyline through the rows of `path`."""
    starts, steps = path[:-1], np.diff(path, axis=0)
    lengths = np.maximum((steps**2).sum(axis=1), 1e-30)
    # |p - s - share × step|², multiplied out so that it needs only products of matrices.
    along = points @ steps.T - (starts * steps).sum(axis=1)
    apart = (points**2).sum(axis=1)[:, None] - 2 * points @ starts.T + (starts**2).sum(axis=1)
    shares = np.clip(along / lengths, 0, 1)
    return np.sqrt(np.maximum((apart - 2 * shares * along + shares**2 * lengths).min(axis=1), 0))


def path_of(plan):
    spline = Spline.through(plan["points"])
    return spline.at(*spline.samples(PERIOD, least=2))


class MotionLog:
    def __init__(self, entries):
        self.entries = entries
        self._pieces = [(entry, Spline(*entry.points)) for entry in entries if entry.points]
        last, spline = self._pieces[-1]
        self.end = max(last.zero + spline.times[-1], last.time)  # From then on, the arm stands.
        self.times = np.append(np.arange(entries[0].time, self.end, PERIOD), [self.end, self.end + PERIOD])
        self.positions = self.at(self.times)

    def times_of(self, *kinds):
        return [entry.time for entry in self.entries if entry.kind in kinds]

    def at(self, times, order=0):
        values = np.zeros((len(times), self._pieces[0][1].columns[0].shape[1]))
        for entry, spline in self._pieces:
            is_later = times >= entry.time
            values[is_later] = derivative(spline, times[is_later] - entry.zero, order)
        return values

    def peak(self, order):
        """Of any joint's velocity (1), acceleration (2) or jerk (3)."""
        return abs(self.at(self.times, order)).max()

    def jump(self, order):
        """The largest step in a position (0) or a derivative: where trajectories take over, begin and end."""
        steps = [0.0]
        for (old, before), (new, after) in zip(self._pieces, self._pieces[1:]):
            now = np.array([new.time])
            step = derivative(before, now - old.zero, order) - derivative(after, now - new.zero, order)
            steps.append(abs(step).max())
            if order:
                steps.append(abs(after.columns[order][[0, -1]]).max())
        return max(steps)

    def distance_from(self, plans):
        """How far the arm ever was from all of their paths. With no plan, that is from where it stood."""
        paths = [path_of(plan) for plan in plans] or [self.positions[[0, 0]]]
        return np.min([distances_from_path(self.positions, path) for path in paths], axis=0).max()
