"""What a simulation needs to know beyond the daemon's robot and scene."""

import math
from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Options:
    viewer: bool = False
    fixed: Collection[str] = ()  # Obstacles that are bolted down, whatever their size or mass.
    grip_force: float = 40.0  # Of each finger, N.
    friction: float = 0.8  # Coulomb's coefficient, of all contacts.
    position_noise: float = 0.0  # The camera's standard deviation along each axis, m.
    angle_noise: float = 0.0  # And about each axis, rad.
    seed: int | None = None  # Of that noise.

    def __post_init__(self) -> None:
        for name in ("grip_force", "friction"):
            if not 0 < getattr(self, name) < math.inf:
                raise ValueError(f"the {name.replace('_', ' ')} must be above 0, not {getattr(self, name)}")
        for name in ("position_noise", "angle_noise"):
            if not 0 <= getattr(self, name) < math.inf:
                raise ValueError(f"the {name.replace('_', ' ')} must be 0 or more, not {getattr(self, name)}")
