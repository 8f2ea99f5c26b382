"""A long run without proof tests is a steady state, in which nothing changes with time."""

from collections.abc import Mapping

import numpy as np

from relmodel.dynamic.joint import JointStates, Pattern, PatternProbabilities
from relmodel.life.curve import Times
from relmodel.numerics import Array
from relmodel.support.estimate import Method


class SteadyStates(JointStates):
    """The chance of each pattern in the long run, and how often one follows another.

    `basis` names the method, in words that can follow "comes from".
    """

    is_broad = True

    def __init__(
        self,
        chances: Mapping[Pattern, float],
        flows: Mapping[tuple[Pattern, Pattern], float],
        method: Method,
        basis: str,
    ) -> None:
        self.patterns, self.method, self.basis = list(chances), method, basis
        self._chances = np.array([0.0, *chances.values()])
        rows = {pattern: row for row, pattern in enumerate(self.patterns, start=1)}
        self._flows = {(rows[before], rows[after]): flow for (before, after), flow in flows.items()}

    def at(self, times: Times) -> PatternProbabilities:
        ones: Array = np.ones(len(times.offset))
        flows = {rows: flow * ones for rows, flow in self._flows.items() if times.with_hazard}
        return PatternProbabilities(np.outer(self._chances, ones), flows)
