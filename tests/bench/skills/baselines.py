"""Two usual ways to learn a path from demonstrations. Each takes paths of equal length, sampled evenly in a phase."""

import numpy as np

from tracing import warping_costs

SUBSTEPS = 8  # Of the integration, for each sample.
ROUNDS = 30  # Of expectation-maximisation.


def warped_onto(reference: np.ndarray, path: np.ndarray) -> np.ndarray:
    """For each point of the reference, the mean of the path's points that DTW matches with it."""
    table, pairs = warping_costs(reference, path), [(len(reference) - 1, len(path) - 1)]
    while pairs[-1] != (0, 0):
        i, j = pairs[-1]
        pairs.append(min((pair for pair in ((i - 1, j - 1), (i - 1, j), (i, j - 1)) if min(pair) >= 0), key=table.item))
    own, matched = np.array(pairs).T
    return np.array([path[matched[own == index]].mean(axis=0) for index in range(len(reference))])


def aligned(paths: np.ndarray) -> np.ndarray:
    """Warped onto the path that is nearest to the others, as is usual before GMR."""
    reference = min(paths, key=lambda path: sum(warping_costs(path, other)[-1, -1] for other in paths))
    return np.array([warped_onto(reference, path) for path in paths])


def dmp(paths: np.ndarray, bases: int, gain: float) -> np.ndarray:
    """A dynamic movement primitive (Ijspeert et al. 2013), from the paths' mean start to their mean goal.

    The forcing term is not scaled by the distance to the goal, which would be unstable along an axis that hardly
    moves. Its weights are fitted to all paths at once by least squares, which is closer than one basis at a time.
    """
    count = paths.shape[1]
    step, centres = 1 / (count - 1), np.linspace(0, 1, bases)

    def features(phases: np.ndarray) -> np.ndarray:
        bumps = np.exp(-((phases[:, None] - centres) * (bases - 1)) ** 2)
        return bumps / bumps.sum(axis=1, keepdims=True) * np.exp(-2 * phases[:, None])

    velocities = np.gradient(paths, step, axis=1)
    forces = np.gradient(velocities, step, axis=1) - gain * (gain / 4 * (paths[:, -1:] - paths) - velocities)
    weights = np.linalg.lstsq(features(np.linspace(0, 1, count)), forces.mean(axis=0), rcond=1e-6)[0]
    position, velocity, goal = paths[:, 0].mean(axis=0), velocities[:, 0].mean(axis=0), paths[:, -1].mean(axis=0)
    rolled = [position]
    for force in features(np.linspace(0, 1, SUBSTEPS * (count - 1))) @ weights:
        velocity = velocity + (gain * (gain / 4 * (goal - position) - velocity) + force) * step / SUBSTEPS
        position = position + velocity * step / SUBSTEPS
        rolled.append(position)
    return np.array(rolled[::SUBSTEPS])


def posteriors(points: np.ndarray, priors: np.ndarray, means: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """By component and point."""
    offsets = points - means[:, None]
    logs = -0.5 * ((offsets @ np.linalg.inv(covariances)) * offsets).sum(axis=2)
    logs += (np.log(priors) - 0.5 * np.linalg.slogdet(covariances)[1])[:, None]
    shares = np.exp(logs - logs.max(axis=0))
    return shares / shares.sum(axis=0)


def gmr(paths: np.ndarray, components: int, floor: float) -> np.ndarray:
    """Gaussian mixture regression (Calinon et al. 2007) of position on phase, begun from equal bins of the phase.
    `floor` is added to each variance, as a standard deviation."""
    phases = np.linspace(0, 1, paths.shape[1])
    points = np.vstack([np.column_stack([phases, path]) for path in paths])
    shares = 1.0 * (np.minimum(points[:, 0] * components, components - 1).astype(int) == np.arange(components)[:, None])
    for _ in range(ROUNDS):
        totals = shares.sum(axis=1) + 1e-12
        means = shares @ points / totals[:, None]
        offsets = points - means[:, None]
        covariances = (shares[..., None] * offsets).transpose(0, 2, 1) @ offsets / totals[:, None, None]
        covariances += floor**2 * np.eye(4)
        shares = posteriors(points, totals, means, covariances)
    slopes = covariances[:, 1:, 0] / covariances[:, :1, 0]
    lines = means[:, None, 1:] + (phases - means[:, :1])[..., None] * slopes[:, None]
    return (posteriors(phases[:, None], totals, means[:, :1], covariances[:, :1, :1])[..., None] * lines).sum(axis=0)
