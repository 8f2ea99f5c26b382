"""Several running members that draw on one pool of like spares are solved place by place.

Nothing depends on a spare until it is called, and the spares are alike. So it is all the same if
each running place has an endless row of spares to itself, and passes over those that have failed
while they waited. The places are then independent, and the group lasts while the numbers N_i that
they have taken or passed over add up to no more than the s of the pool:

    R(t) = P(N_1(t) + ... + N_k(t) <= s, and every changeover has succeeded)

`succession` gives the distribution of each N_i, and that of the sum is their discrete convolution.
So the work does not grow with the number of orders in which the members can fail.

A switch with a life ties the places together, but they are independent given the time at which it
fails. That time takes one more integral.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.solvers.demands import Reach
from relmodel.dynamic.solvers.effort import Difficulty
from relmodel.dynamic.solvers.members import SPENT, Member
from relmodel.dynamic.solvers.succession import Calls, Place, PlacesSolver, Stretch, floors
from relmodel.life.curve import Probability, Survival, Times, product
from relmodel.numerics import Array, Indices, tanh_sinh

# The chances must add up to 1 this well, or a narrow peak has been missed.
_WHOLE = 5e-9
# About the points that a place takes, for each time at which the switch may fail.
_INNER_POINTS = 200


class Usage(NamedTuple):
    """The state of some places at some times. A row is for a number of spares that are gone."""

    lost: Array  # in one row: the chance that the places have failed the group
    working: Array  # the chance that they all work
    failing: Array  # the density of a failure in one of them; it has no rows unless asked for

    @classmethod
    def of_rows(cls, rows: Array, spares: int) -> "Usage":
        """Return the state from its three fields, one below the other."""
        return cls(rows[0], rows[1 : spares + 2], rows[spares + 2 :])

    def beside(self, other: "Usage") -> "Usage":
        """Return the state of these places and others together."""
        size, together = len(self.working), _convolved(self.working, other.working)
        lost = self.lost + self.working.sum(axis=0) * other.lost + together[size:].sum(axis=0)
        failing = self.failing
        if len(failing):
            failing = _convolved(failing, other.working) + _convolved(other.failing, self.working)
        return Usage(lost, together[:size], failing[:size])

    def repeated(self, count: int) -> "Usage":
        """Return the state of so many copies of these places, by doubling."""
        if count == 1:
            return self
        doubled = self.beside(self).repeated(count // 2)
        return doubled.beside(self) if count % 2 else doubled

    def totals(self, fatal: Array | float) -> Array:
        """Return rows of Q, R and any density, given the chance that a failure is `fatal`."""
        rows = [self.lost, self.working.sum(axis=0)]
        if len(self.failing):
            rows.append(product(self.failing, fatal).sum(axis=0))
        return np.array(rows)


def _convolved(first: Array, second: Array) -> Array:
    """Return the discrete convolution of two arrays along their rows."""
    sums = np.zeros((len(first) + len(second) - 1, first.shape[1]))
    for shift, row in enumerate(first):
        sums[shift : shift + len(second)] += product(row, second)
    return sums


class SparePoolSolver(PlacesSolver):
    """The solver for several `running` members and a pool of like `spares`.

    `chance` is that of a changeover, and `what` names the group in messages.
    """

    def __init__(
        self,
        running: Sequence[Member],
        spares: Sequence[Member],
        chance: Probability,
        switch: Member | None,
        difficulty: Difficulty,
        what: str,
    ) -> None:
        self.spares, self.switch, self.resolution = len(spares), switch, difficulty.resolution
        self.switch_end = switch.end(SPENT) if switch else np.inf
        # Each kind of running place, and how many there are of it.
        self.places = {
            Place([first, *spares], chance, self.resolution, what): count
            for first, count in Counter(running).items()
        }
        super().__init__(self.places, difficulty, what)

    def _together(self, usage_of: Callable[[Place], Usage]) -> Usage:
        return reduce(Usage.beside, (usage_of(p).repeated(n) for p, n in self.places.items()))

    def _solve(self, times: Times, reach: Reach, budget: tanh_sinh.Budget) -> Array:
        time = times.value
        usages = {place: self._usage(place, times, reach) for place in self.places}
        fatal = next(iter(self.places)).fatal(time) if times.with_hazard else 0.0
        values = self._together(usages.__getitem__).totals(fatal)
        if self.switch is None:
            return values
        values = product(values, self.switch.running(time).reliability)
        if dead := -np.expm1(-self.switch.start_level):
            values += dead * self._together(partial(self._without_spares, times)).totals(1.0)
        if self.switch_end == np.inf:
            return values
        return self._over_the_switch(values, usages, times, reach, budget)

    def _without_spares(self, times: Times, place: Place) -> Usage:
        first = place.first.running(times.value, times.with_hazard)
        failing = first.density[None] if times.with_hazard else np.zeros((0, 0))
        return Usage(first.unreliability, first.reliability[None], failing)

    def _usage(self, place: Place, times: Times, reach: Reach) -> Usage:
        """Return the state of one place, if the switch lasts."""
        known, chances = self._known(place, times), self.spares + 2
        floor, stretch = floors(len(known), chances, times, reach), place.until(times.value, reach)
        rows = partial(_by_turn, None, times)
        values = place.integrated(rows, known, floor, stretch, times, reach, chances)
        return Usage.of_rows(values, self.spares)

    def _known(self, place: Place, times: Times) -> Array:
        """Return the terms of a place's state that need no integral."""
        first = place.first.running(times.value, times.with_hazard)
        return _by_turn(first, times, place.at_once(times))

    def _over_the_switch(
        self,
        known: Array,
        usages: dict[Place, Usage],
        times: Times,
        reach: Reach,
        budget: tanh_sinh.Budget,
    ) -> Array:
        """Add to `known` what comes of a switch that fails after time 0 and before these times."""
        time, switch = times.value, self.switch
        assert switch is not None
        length = np.minimum(time, self.switch_end)
        later = np.where(length < time, time - length, 0.0)

        def integrand(at: Indices, before: Array, after: Array, step: Array, slack: Array) -> Array:
            failure, gap = length[at] * before, later[at] + length[at] * after
            weight = product(switch.running(failure, True).density, length[at] * step)
            unseen = np.vstack([slack[:2], slack[2:] * np.minimum(gap, 1)]).min(axis=0)
            values, kept = np.zeros_like(slack), np.flatnonzero((weight > unseen) & (failure > 0))
            if len(kept):
                budget.spend(len(kept) * len(self.places) * _INNER_POINTS * (1 + self.spares // 4))
                now = times.select(at[kept])
                floor = np.maximum(unseen[kept] / weight[kept] / self._running, reach.floor)

                def usage(place: Place) -> Usage:
                    lost = usages[place].lost[at[kept]]
                    return self._cut_off(place, lost, failure[kept], gap[kept], now, floor, reach)

                values[:, kept] = self._together(usage).totals(1.0) * weight[kept]
            return values

        def is_whole(totals: Array, _: Indices) -> Array:
            return np.asarray(np.abs(totals[:2].sum(axis=0) - 1) <= _WHOLE)

        floor = floors(len(known), 2, times, reach)
        return tanh_sinh.integrate(integrand, known, floor, is_whole, self.what, self.resolution)

    @property
    def _running(self) -> int:
        return sum(self.places.values())

    def _cut_off(
        self,
        place: Place,
        lost: Array,
        failure: Array,
        gap: Array,
        times: Times,
        floor: Array,
        reach: Reach,
    ) -> Usage:
        """Return the state of one place whose switch had its `failure` a `gap` before the times.

        `lost` is its Q if the switch lasts. Whatever would then be running, but was called after
        the failure, is lost as well.
        """
        end = place.until(times.value, reach)
        length = np.where(end.gap > 0, np.maximum(end.length - failure, 0), gap)
        (lost,) = place.integrated(
            lambda calls: calls.running.sum(axis=0)[None],
            lost[None],
            floor[None],
            Stretch(failure, length, end.gap),
            times._replace(with_hazard=False),
            reach,
            None,
        )
        known = self._known(place, times)[1:]
        values = place.integrated(
            lambda calls: _by_turn(None, times, calls)[1:],
            known,
            np.broadcast_to(floor, known.shape),
            place.until(failure, reach, gap),
            times,
            reach,
            None,
        )
        return Usage.of_rows(np.vstack([lost, values]), self.spares)


def _by_turn(first: Survival | None, times: Times, calls: Calls) -> Array:
    """Return the rows of a `Usage`, from the spares' calls and any state of the first member."""
    nothing = np.zeros(len(calls.at))
    rows = [calls.lost, nothing if first is None else first.reliability, calls.running]
    if times.with_hazard:
        rows += nothing if first is None else first.density, calls.failing
    return np.vstack(rows)
