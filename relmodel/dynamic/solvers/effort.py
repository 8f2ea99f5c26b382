"""This module judges how hard some lives are to integrate, before any work is spent on them.

A solver is chosen before any time is asked for, and the choice must not depend on the question.
Lives that are tame are known to converge quickly. For others a solver makes a trial, with a limit
on the points that it may use, and gives way to simulation if that fails.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from relmodel.life.curve import Curve
from relmodel.life.landmarks import Landmarks
from relmodel.numerics import Array

# The narrowest change of a tame life, as a part of its time. That is a Weibull shape of 11.
_RESOLUTION = 0.02
# The most e-folds of time that a tame life is spread over. That is a Weibull shape of 0.26.
_SPREAD = 150
_TRIALS = 5


class Difficulty(NamedTuple):
    """What the landmarks of some lives say about integrals over them."""

    resolution: float  # the width of the narrowest change, as a part of its time
    is_tame: bool
    trial_times: Array  # a few times, from before the first typical failure to after the last

    @classmethod
    def of(cls, curves: Iterable[Curve]) -> "Difficulty":
        """Judge these lives together."""
        marks = [m for m in (curve.landmarks() for curve in dict.fromkeys(curves)) if len(m.time)]
        if not marks:
            return cls(np.inf, True, np.ones(1))
        resolution = Landmarks.of_all(marks).resolution
        typical = np.log([m.time[len(m.time) // 2] for m in marks])
        spread = max(np.log(m.time[-1]) - np.log(m.time[0]) for m in marks)
        # A short life lies near an end of a long one's range, where the points are further apart.
        is_tame = resolution / max(1, np.ptp(typical) / 4) > _RESOLUTION and spread < _SPREAD
        times = np.exp(np.linspace(typical.min() - 0.5, typical.max() + 1, _TRIALS))
        return cls(resolution, bool(is_tame), times)
