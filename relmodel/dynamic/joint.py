"""Every solver gives the joint distribution of the states of some watched nodes, over time.

A pattern is one combination of their states. The patterns in which what is asked about has failed
for good are not told apart: to enter one of them is absorption.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol, TypeAlias, cast

import numpy as np

from relmodel.dynamic.views import Batch
from relmodel.life.curve import Times
from relmodel.numerics import Array, Real
from relmodel.support.estimate import Method

# Whether each watched node works.
Pattern: TypeAlias = tuple[bool, ...]


class PatternProbabilities(NamedTuple):
    """The chance of each pattern at some times, and the flows of probability between them.

    Row 0 is for the absorbing state, and row i + 1 for pattern i. A column is a time.
    """

    chances: Array
    flows: dict[tuple[int, int], Array]  # from row to row, per unit of time; if the hazard is asked


class JointStates(ABC):
    """A solver's answer for one machine: the patterns that can occur, and their chances."""

    method: Method
    patterns: list[Pattern]
    is_broad = False  # whether it is known to change slowly, so that no search for landmarks pays

    @abstractmethod
    def at(self, times: Times) -> PatternProbabilities:
        """Return the chance of absorption and of each pattern, and any flows, at some times."""

    @property
    def mean(self) -> Real | None:
        """The mean time to absorption, if it is known without integrating."""
        return None

    def long_run(self) -> "JointStates":
        """Return the same patterns once the start is forgotten. Proof tests make them periodic."""
        return JointLimit(self)


class SimulatedStates(Protocol):
    """Joint states whose method is "simulated", so that they can also come from one batch alone."""

    def at(self, times: Times, batch: Batch | None = None) -> PatternProbabilities:
        """Return the chances of the patterns, from one batch of missions or from all."""


def forever(times: Times) -> Times:
    """Return infinity in place of each time."""
    return Times(np.full(len(times.offset), np.inf), with_hazard=times.with_hazard)


class JointLimit(JointStates):
    """Joint states that are, at every time, those that others come to at infinity."""

    def __init__(self, joint: JointStates) -> None:
        self.joint, self.method, self.patterns = joint, joint.method, joint.patterns

    def at(self, times: Times, batch: Batch | None = None) -> PatternProbabilities:
        if self.method == "simulated":
            return cast(SimulatedStates, self.joint).at(forever(times), batch)
        return self.joint.at(forever(times))
