"""Some groups are plain functions of their members' lives, and need no solver of their own.

Hot spares behind a perfect switch age as if they ran, and so do members that share a load with an
exponent of 0. Such a group is a vote. With q_i the chance that member i has failed, the chance of
j failures among the first i members is

    P_i(j) = q_i P_(i-1)(j - 1) + (1 - q_i) P_(i-1)(j)

Every term is positive, so both tails keep their relative accuracy.

With an exponent of 1, the survivors of n members always use up n units of life in a unit of time.
So if the last of them is enough, the group lasts for the sum of their lives over n. That is cold
standby on a faster clock.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from relmodel.dynamic.joint import JointStates, PatternProbabilities
from relmodel.dynamic.solvers.convolution import ColdMember, ConvolutionSolver
from relmodel.dynamic.solvers.members import Member
from relmodel.life.curve import CERTAIN, Curve, Survival, Times, product
from relmodel.life.landmarks import Landmarks
from relmodel.life.wrappers.scaled import Scaled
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


class _Running(Curve):
    """The life of a member that runs from the start."""

    def __init__(self, member: Member) -> None:
        self.member = member

    def at(self, times: Times) -> Survival:
        return self.member.running(times.value, times.with_hazard)

    def landmarks(self, until: float = np.inf) -> Landmarks:
        return Landmarks.of_all(leaf.landmarks() for leaf in self.member.leaves)

    @property
    def mean(self) -> Real | None:
        first, *others = self.member.leaves
        return None if others or first.start.complement else first.life.mean


class OneLife(JointStates):
    """The states of a group whose life is a known `curve`, which `method` gives."""

    def __init__(self, curve: Curve, method: Method) -> None:
        self.curve, self.method, self.patterns = curve, method, [(True,)]

    def at(self, times: Times) -> PatternProbabilities:
        works, fails, density = self.curve.at(times).rows()
        return PatternProbabilities(
            np.array([fails, works]), {(1, 0): density} if times.with_hazard else {}
        )


class MeanOfLives(OneLife):
    """The states of a group that lasts for the mean of the smooth lives of its `members`."""

    def __init__(self, members: Sequence[Member], what: str) -> None:
        counts = Counter(members)
        self.turns = [ColdMember(_Running(kind), n, is_slow=False) for kind, n in counts.items()]
        self.size = len(members)
        total = ConvolutionSolver(self.turns, CERTAIN, what)
        super().__init__(Scaled(total, float(self.size), 1.0), "numerical")

    @property
    def mean(self) -> Real | None:
        total: Real = 0.0
        for life, copies, _ in self.turns:
            if (mean := life.mean) is None:
                return None
            total = total + copies * mean
        return total / self.size
