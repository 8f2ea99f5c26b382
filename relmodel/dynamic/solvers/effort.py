"""This module judges how hard some lives are to integrate, before any work is spent on them.

A solver is chosen before any time is asked for, and the choice must not depend on the question.
Lives that are tame are known to converge quickly. For others a solver makes a trial, with a limit
on the points that it may use, and gives way to simulation if that fails. A mean life needs hundreds
of times, so it has a trial of its own, and may be simulated where the reliability is not.
"""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.joint import JointStates, PatternProbabilities
from relmodel.life.ageing import Ageing
from relmodel.life.curve import Curve, Times
from relmodel.life.distribution import Distribution
from relmodel.life.distributions.gamma import Gamma
from relmodel.life.landmarks import Landmarks
from relmodel.life.populations.mixture import Blend
from relmodel.life.wrappers.scaled import Scaled
from relmodel.numerics import Array
from relmodel.numerics.tanh_sinh import Budget
from relmodel.support.errors import RelmodelError

# The narrowest change of a tame life, as a part of its time. That is a Weibull shape of 11.
_RESOLUTION = 0.02
# The most e-folds of time that a tame life is spread over. That is a Weibull shape of 0.26.
_SPREAD = 150
# The most that a point of tame lives costs. A mixture with a dormant life costs more.
_COST = 30
_TRIALS = 5
# The most points for the trial of one time, which is about two seconds of work.
_POINTS_FOR_ONE = 15_000_000
# The most points for the trial of a mean, which itself takes some 30 times as many.
_POINTS_FOR_MEAN = 550_000


class Difficulty(NamedTuple):
    """What the kinds and the landmarks of some lives say about integrals over them."""

    resolution: float  # the width of the narrowest change, as a part of its time
    is_tame: bool
    trial_times: Array  # a few times, from before the first typical failure to after the last
    cost: float  # of a point, in evaluations of a Weibull life

    @classmethod
    def of(cls, leaves: Iterable[Ageing]) -> "Difficulty":
        """Judge the running and the dormant lives of these leaves together."""
        kinds = Counter(leaves)
        cost = sum(count * _cost_of_leaf(leaf) for leaf, count in kinds.items()) / kinds.total()
        curves = dict.fromkeys(c for leaf in kinds for c in (leaf.life, leaf.dormant) if c)
        marks = [m for m in (curve.landmarks() for curve in curves) if len(m.time)]
        if not marks:
            return cls(np.inf, True, np.ones(1), cost)
        resolution = Landmarks.of_all(marks).resolution
        typical = np.log([m.time[len(m.time) // 2] for m in marks])
        spread = max(np.log(m.time[-1]) - np.log(m.time[0]) for m in marks)
        # A short life lies near an end of a long one's range, where the points are further apart.
        is_tame = resolution / max(1, np.ptp(typical) / 4) > _RESOLUTION and spread < _SPREAD
        times = np.exp(np.linspace(typical.min() - 0.5, typical.max() + 1, _TRIALS))
        return cls(resolution, bool(is_tame) and cost < _COST, times, cost)

    def budget(self, points: float, what: str) -> Budget:
        """Return a budget that takes as long as so many points of Weibull lives."""
        return Budget(points / self.cost, what)


def _cost_of_leaf(leaf: Ageing) -> float:
    life = leaf.life
    while isinstance(life, Scaled):
        life = life.life
    if leaf.dormant is None:
        return _cost_of(life)
    # An equivalent age inverts H, which takes a search for a mixture and iterations for a gamma.
    inverse = 60 if isinstance(life, Blend) else 8 if isinstance(life, Gamma) else 2
    return _cost_of(leaf.dormant) + _cost_of(life) * inverse


def _cost_of(curve: Curve) -> float:
    """Return roughly how long a life takes to evaluate. A clock would make the choice vary."""
    if isinstance(curve, Scaled):
        return _cost_of(curve.life)
    if isinstance(curve, Blend):
        return sum(map(_cost_of, curve.curves))
    if isinstance(curve, Distribution):
        return 3 if isinstance(curve, Gamma) else 1
    # A life with an age may integrate its hazard. What is left is a block or a table.
    return 4 if isinstance(getattr(curve, "life", None), Distribution) else 1.5


class IntegratedStates(JointStates):
    """Joint states that come from integrals over lives of some `difficulty`."""

    method = "numerical"

    def __init__(self, difficulty: Difficulty, what: str) -> None:
        self.difficulty, self.what = difficulty, what

    @abstractmethod
    def within(self, budget: Budget, times: Times) -> PatternProbabilities:
        """Return what `at` does, or raise a `RelmodelError` once the budget is spent."""

    def at(self, times: Times) -> PatternProbabilities:
        return self.within(Budget(np.inf, self.what), times)

    def require_convergence(self) -> None:
        """Raise a `RelmodelError` if even an early time cannot be integrated soon."""
        if not self.difficulty.is_tame:
            early = Times(self.difficulty.trial_times[:1])
            self.within(self.difficulty.budget(_POINTS_FOR_ONE, self.what), early)

    @cached_property
    def is_quick_for_a_mean(self) -> bool:
        """Whether a mean life over these states would take no more than some seconds."""
        times = Times(self.difficulty.trial_times, for_mean=True)
        try:
            with np.errstate(all="ignore"):
                self.within(self.difficulty.budget(_POINTS_FOR_MEAN, self.what), times)
        except RelmodelError:
            return False
        return True
