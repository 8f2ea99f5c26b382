"""Some groups are plain functions of their members' lives, and need no solver of their own.

Hot spares behind a perfect switch age as if they ran, and so do members that share a load with an
exponent of 0. Such a group is a vote. With q_i the chance that member i has failed, the chance of
j failures among the first i members is

    P_i(j) = q_i P_(i-1)(j - 1) + (1 - q_i) P_(i-1)(j)

Every term is positive, so both tails keep their relative accuracy.
"""

from collections.abc import Sequence

import numpy as np

from relmodel.dynamic.joint import JointStates, PatternProbabilities
from relmodel.dynamic.solvers.members import Member
from relmodel.life.curve import Curve, Survival, Times, product
from relmodel.numerics import Real
from relmodel.support.estimate import Method


class Vote(Curve):
    """The life of `members` that all run from the start, of which so many are `needed`."""

    def __init__(self, members: Sequence[Member], needed: int) -> None:
        self.members, self.needed = members, needed

    def at(self, times: Times) -> Survival:
        time, fatal = times.value, len(self.members) - self.needed + 1
        states = {m: m.running(time, times.with_hazard).rows() for m in set(self.members)}
        # It counts the failed members or the working ones, whichever needs the shorter tally.
        by_failures = fatal <= self.needed
        tally, flow = np.zeros((2, min(fatal, self.needed), len(time)))
        tally[0], reached = 1, np.zeros(len(time))
        for member in self.members:
            works, fails, density = states[member]
            hit, miss = (fails, works) if by_failures else (works, fails)
            if times.with_hazard:
                flow[1:], flow[0] = flow[1:] * miss + flow[:-1] * hit, flow[0] * miss
                flow += product(density, tally)
            reached += tally[-1] * hit
            tally[1:], tally[0] = tally[1:] * miss + tally[:-1] * hit, tally[0] * miss
        short = tally.sum(axis=0)
        works, fails = (short, reached) if by_failures else (reached, short)
        return Survival.of(works, fails, flow[-1] if times.with_hazard else None)


class OneLife(JointStates):
    """The states of a group whose life is a known `curve`, which `method` gives."""

    def __init__(self, curve: Curve, method: Method, mean: Real | None = None) -> None:
        self.curve, self.method, self.patterns, self._mean = curve, method, [(True,)], mean

    @property
    def mean(self) -> Real | None:
        return self._mean

    def at(self, times: Times) -> PatternProbabilities:
        works, fails, density = self.curve.at(times).rows()
        return PatternProbabilities(
            np.array([fails, works]), {(1, 0): density} if times.with_hazard else {}
        )
