"""The limits that availabilities come to, once the start is forgotten."""

import numpy as np

from relmodel.dynamic.joint import forever
from relmodel.life.curve import Curve, Survival, Times
from relmodel.life.landmarks import NO_LANDMARKS, Landmarks
from relmodel.life.repair.repaired import LongRun, Repaired


def limit_of(availability: Curve) -> Curve:
    """Return the long run of an element or a group. Only proof tests make it vary with time."""
    return LongRun(availability) if isinstance(availability, Repaired) else _Limit(availability)


class _Limit(Curve):
    """A curve that has, at every time, the value that another has at infinity."""

    def __init__(self, curve: Curve) -> None:
        self.curve = curve

    def at(self, times: Times) -> Survival:
        cumulative, hazard = self.curve.at(forever(times))
        return Survival(
            cumulative, None if hazard is None else np.where(np.isfinite(hazard), hazard, 0)
        )

    def landmarks(self, until: float = np.inf) -> Landmarks:
        return NO_LANDMARKS
