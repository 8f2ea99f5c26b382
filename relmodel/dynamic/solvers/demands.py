"""The demands that one running place makes on its spares are tabulated, spare by spare.

The demand that gets past member j, at time t, has a density D_j(t). Member j either passes it on at
once, or takes it at time s and gives it back when it fails:

    D_j(t) = D_(j-1)(t) passes_j(t) + p * integral of D_(j-1)(s) f_j(a_j(s) + t - s)

with a_j the equivalent age of the cumulative exposure model, and p the chance of a changeover. Each
D_j is tabulated in turn, so the work grows only linearly with the spares.

Nearly all that work would go into the far tails. So a table covers only the `Reach` that a question
needs: it stops at the last time asked for, and at first leaves out chances below `ROUGH`.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import numpy as np

from relmodel.dynamic.solvers.members import SPENT, Member
from relmodel.life.curve import Probability, Times, product
from relmodel.life.landmarks import Landmarks
from relmodel.life.wrappers.tabulated import density_weight
from relmodel.numerics import Array, Indices, tanh_sinh
from relmodel.numerics.interpolation import Interpolant, interpolate
from relmodel.support import progress

# The errors in a chance that do not matter: at a first try, and in the end.
ROUGH, FINE = 1e-43, 1e-310
# A table takes any noise in its values for detail.
_AGREEMENT = 5e-11
# In ln t, from the end of a table.
_EDGES = np.array([-330.0, -150, -60, -25, -12, -6, -3, -1.5, 0])
_STARTS = -np.geomspace(330, 0.5, 64)
# A table finds any broader change by itself.
_NARROW = 0.02
# The logarithm of a peak is smooth, so one panel can take so many of its widths.
_WIDTHS = 8

Density: TypeAlias = Callable[[Array], Array]


class Reach(NamedTuple):
    """What tables must cover: the times up to exp(`high`), and the chances above `floor`."""

    high: float
    floor: float

    @classmethod
    def rough(cls, times: Times) -> "Reach":
        """Return the first reach to try. It is rounded up, so that nearby questions share it."""
        last = np.inf if times.for_mean else times.value.max(initial=1e-300)
        return cls(float(np.floor(np.log(last)) + 1), ROUGH)


EVERYTHING = Reach(np.inf, FINE)


class Demands:
    """The demands on each spare, from a place that runs `members` in order.

    `chance` is that of a changeover, `resolution` that of the narrowest life, and `what` names the
    group in messages.
    """

    def __init__(
        self, members: Sequence[Member], chance: Probability, resolution: float, what: str
    ) -> None:
        self.members, self.chance, self.resolution, self.what = members, chance, resolution, what
        # A member that has failed from the start makes a demand at time 0.
        self.at_once = [-float(np.expm1(-members[0].start_level))]
        for spare in members[1:-1]:
            mass = self.at_once[-1]
            self.at_once.append(mass and mass * spare.answer(np.zeros(1), chance).passes.item())
        self._tables: dict[Reach, list[Density]] = {}
        self._ends: dict[float, list[float]] = {}

    def ends(self, floor: float) -> list[float]:
        """Return the time after which there are no demands to speak of, for each spare."""
        if floor not in self._ends:
            level = SPENT if floor == FINE else 10 - np.log(floor)
            ends = {member: member.end(level) for member in set(self.members[:-1])}
            finite = (ends[m] if ends[m] < np.inf else 0.0 for m in self.members[:-1])
            self._ends[floor] = [min(end, 1e305) or 1.0 for end in accumulate(finite)]
        return self._ends[floor]

    def densities(self, reach: Reach, budget: tanh_sinh.Budget | None = None) -> list[Density]:
        """Return the density of the demands on each spare, as a function of time."""
        ends = self.ends(reach.floor)
        if reach.high > np.log(ends[-1]):
            reach = reach._replace(high=np.inf)
        if reach not in self._tables:
            tables: list[Density] = [lambda time: self.members[0].running(time, True).density]
            for number in range(1, len(ends)):
                progress.report(f"integrating {self.what}: member {number + 1}")
                high = min(reach.high, np.log(ends[number]))
                sample = partial(self._sample, tables[-1], number, reach.floor, budget)
                edges = self._edges(number, high, reach.floor)
                fit = interpolate(sample, edges, self.what, negligible=reach.floor)
                tables.append(partial(_looked_up, fit, reach.floor))
            self._tables[reach] = tables
        return self._tables[reach]

    @cached_property
    def _landmarks(self) -> list[Landmarks]:
        """The landmarks of the demands on each spare."""
        first = Landmarks.of_all(leaf.landmarks() for leaf in self.members[0].leaves)
        return list(accumulate(self.members[1:-1], lambda m, s: s.after(m), initial=first))

    def _edges(self, number: int, high: float, floor: float) -> Array:
        """Return the edges of a table in ln t, which starts before anything that counts."""
        marks, edges = self._landmarks[number], high + _EDGES
        early = _STARTS[self._most_demand(number, np.exp(high + _STARTS)) < floor]
        if floor != FINE and len(early):
            edges = high + np.append(early[-1], _EDGES[0.7 * early[-1] < _EDGES])
        elif len(marks.time) and (start := np.log(marks.time[0]) - 30) < edges[0]:
            edges = np.append(np.arange(max(start, -700), edges[0], 60), edges)
        narrow = Landmarks.at(marks.time, _WIDTHS * marks.width).edges_after(0, _WIDTHS * _NARROW)
        return np.union1d(edges, narrow[(edges[0] < narrow) & (narrow < high)])

    def _most_demand(self, number: int, time: Array) -> Array:
        """Return a bound on the chance of a demand after time 0 and before these times.

        Every earlier member must have failed by then, and none is older than if it had both waited
        and run for all that time.
        """
        fails = {m: m.called(time, time).unreliability for m in set(self.members[: number + 1])}
        always, at_once = np.ones(len(time)), 1.0
        for member in self.members[: number + 1]:
            always, at_once = always * fails[member], at_once * -np.expm1(-member.start_level)
        # Where the difference would be lost in rounding, it is no use as a bound.
        return np.asarray(always - at_once * (1 - 1e-12))

    def _sample(
        self,
        demand: Density,
        number: int,
        floor: float,
        budget: tanh_sinh.Budget | None,
        logarithms: Array,
    ) -> Array:
        """Return D_j, weighted for its table, at some values of ln t. `demand` is D_(j-1)."""
        spare, time, works = self.members[number], np.exp(logarithms), self.chance.value
        if budget:
            # The later tables are no smaller, so a hopeless case can be given up at once.
            tables = len(self.members) - 1 - number
            budget.require(tables * len(time) * tanh_sinh.least_points(self.resolution))
        weight = _weight(time, floor)
        known = product(demand(time), spare.answer(time, self.chance).passes)
        if mass := self.at_once[number - 1]:
            known += product(spare.called(0 * time, time, True).density, works * mass)

        def integrand(at: Indices, before: Array, after: Array, step: Array, _: Array) -> Array:
            if budget:
                budget.spend(len(at))
            start, span = time[at] * before, time[at]
            back = spare.called(start, span * after, True).density * works
            return np.asarray(product(back * weight[at], demand(start) * span * step)[None])

        floors = np.full((1, len(time)), floor)
        return tanh_sinh.integrate(
            integrand, (known * weight)[None], floors, None, self.what, self.resolution, _AGREEMENT
        )


def _weight(time: Array, floor: float) -> Array:
    """Return the factor on a density in its table.

    The time makes it a chance for each e-fold, but would magnify underflow.
    """
    return density_weight(time) if floor == FINE else time


def _looked_up(fit: Interpolant, floor: float, time: Array) -> Array:
    logarithms = np.log(time)
    # The last edge itself is inside, however its logarithm is rounded.
    inside = (time > 0) & (logarithms < fit.edges[-1] + 1e-12)
    values = fit(np.where(inside, logarithms, fit.edges[-1]))[0]
    return np.where(inside, values / _weight(time, floor), 0.0)
