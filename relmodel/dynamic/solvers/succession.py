"""This solves one running member with any number of warm spares, and a switch that may age.

With D_j the density of the demands on spare j, which `demands` gives, the group works at t if the
first member does, or if a spare was called at some time s and has run since:

    R(t) = R_0(t) + p * sum over j of integral of D_j(s) W(s) R_j(a_j(s) + t - s)

Here p is the chance of a changeover, a_j the equivalent age, and W the reliability of the switch. A
switch that works at the last changeover worked at all of them, so it enters only here. Q and the
density have integrals of their own, in which every term is positive too.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.joint import PatternProbabilities
from relmodel.dynamic.solvers.demands import EVERYTHING, FINE, ROUGH, Demands, Reach
from relmodel.dynamic.solvers.effort import Difficulty, IntegratedStates
from relmodel.dynamic.solvers.members import Member
from relmodel.life.curve import UNSEEN_IN_MEAN, Probability, Times, product
from relmodel.numerics import Array, Indices, tanh_sinh
from relmodel.numerics.tanh_sinh import Budget

# The chances must add up to 1 this well, or a narrow peak has been missed.
_WHOLE = 2e-9
# What rough tables leave out cannot show in a chance above this.
_CLEAR = 1e15 * ROUGH
# The most points for the tables of lives that are not tame, which is some seconds of work.
_POINTS = 20_000_000


class Calls(NamedTuple):
    """What has come of the demands that were made at some times, with a row for each spare.

    It takes the switch to work. `at` is the position of each column among the times asked for.
    """

    at: Indices
    start: Array
    since: Array
    lost: Array  # in one row: the chance that the group has failed
    running: Array  # the chance that the spare took the demand, and still runs
    failing: Array  # the density of its failure now, if the hazard is asked for


class Stretch(NamedTuple):
    """The times of some demands: from `start` on for a `length`, and a `gap` before the present."""

    start: Array
    length: Array
    gap: Array


class Place:
    """One running place, which takes `members` in order as if it had the spares to itself."""

    def __init__(
        self, members: Sequence[Member], chance: Probability, resolution: float, what: str
    ) -> None:
        self.first, self.spares, self.chance = members[0], members[1:], chance
        self.demands = Demands(members, chance, resolution, what)

    def at_once(self, times: Times) -> Calls:
        """Return what has come of the demands at time 0."""
        time = times.value
        masses = np.outer(self.demands.at_once, np.ones(len(time)))
        return self._calls(masses, np.arange(len(time)), np.zeros(len(time)), time, times)

    def _calls(self, masses: Array, at: Indices, start: Array, since: Array, times: Times) -> Calls:
        """Follow demands that have these chances, with a row for each spare."""
        works, fails = self.chance
        running, failing = np.zeros((2, *masses.shape))
        lost = np.zeros(len(at))
        for spare in dict.fromkeys(self.spares):
            rows = [row for row, other in enumerate(self.spares) if other == spare]
            state = spare.called(start, since, times.with_hazard)
            running[rows] = masses[rows] * (works * state.reliability)
            if times.with_hazard:
                failing[rows] = product(state.density, masses[rows] * works)
            if rows[-1] == len(self.spares) - 1:
                # A demand on the last spare is lost in every case but that the spare still runs.
                lost += masses[rows.pop()] * (fails + works * state.unreliability)
            if fails and rows:
                lost += masses[rows].sum(axis=0) * spare.answer(start, self.chance).refuses
        return Calls(at, start, since, lost, running, failing)

    def fatal(self, time: Array) -> Array:
        """Return the chance that a failure at some times ends the group, by the spares used."""
        answers = {spare: spare.answer(time, self.chance) for spare in set(self.spares)}
        chances = [np.ones(len(time))]
        for spare in reversed(self.spares):
            chances.append(answers[spare].refuses + answers[spare].passes * chances[-1])
        return np.array(chances[::-1])

    def until(self, time: Array, reach: Reach, gap: Array | None = None) -> Stretch:
        """Return the stretch of all the demands up to some times, which are a `gap` ago."""
        length = np.minimum(time, self.demands.ends(reach.floor)[-1])
        later = np.where(length < time, time - length, 0.0)
        return Stretch(np.zeros(len(time)), length, later if gap is None else later + gap)

    def integrated(
        self,
        rows: Callable[[Calls], Array],
        known: Array,
        floor: Array,
        stretch: Stretch,
        times: Times,
        reach: Reach,
        chances: int | None,
    ) -> Array:
        """Add to `known` the integral of some `rows` over the time of the demands.

        The first `chances` rows add up to 1, unless that is None.
        """
        demands = self.demands
        densities = demands.densities(reach)

        def integrand(at: Indices, before: Array, after: Array, step: Array, _: Array) -> Array:
            length = stretch.length[at]
            start, since = stretch.start[at] + length * before, stretch.gap[at] + length * after
            masses = np.array([density(start) for density in densities]) * (length * step)
            masses[:, (start == 0) | (length == 0)] = 0
            return rows(self._calls(masses, at, start, since, times))

        def is_whole(totals: Array, _: Indices) -> Array:
            if chances is None:
                return np.ones(totals.shape[1], dtype=bool)
            return np.asarray(np.abs(totals[:chances].sum(axis=0) - 1) <= _WHOLE)

        return tanh_sinh.integrate(
            integrand, known, floor, is_whole, demands.what, demands.resolution
        )


def floors(rows: int, chances: int, times: Times, reach: Reach) -> Array:
    """Return the errors that do not matter in Q, in the other `chances`, and in any densities."""
    floor = np.full((rows, len(times.offset)), reach.floor)
    floor[chances:] = np.maximum(reach.floor / np.maximum(times.value, 1), FINE)
    if times.for_mean:
        floor[0], floor[1:chances] = UNSEEN_IN_MEAN
    return floor


class PlacesSolver(IntegratedStates):
    """A solver of a standby group by the demands from its places, which chooses their tables.

    Tame lives get only the tables that each question needs. Any others get their whole tables at
    once, so that the solver raises a `RelmodelError` as it is made if it cannot be relied on.
    """

    def __init__(self, places: Iterable[Place], difficulty: Difficulty, what: str) -> None:
        super().__init__(difficulty, what)
        self.patterns = [(True,)]
        if not difficulty.is_tame:
            budget = difficulty.budget(_POINTS, what)
            for place in places:
                place.demands.densities(EVERYTHING, budget)
        self.require_convergence()

    @abstractmethod
    def _solve(self, times: Times, reach: Reach, budget: Budget) -> Array:
        """Return rows of Q, R and any density. The budget is for any integrals that nest."""

    def within(self, budget: Budget, times: Times) -> PatternProbabilities:
        time, is_tame = times.value, self.difficulty.is_tame
        values = self._solve(times, Reach.rough(times) if is_tame else EVERYTHING, budget)
        least = np.vstack([values[:2], values[2:] * time]).min(axis=0)
        faint = np.flatnonzero((least < _CLEAR) & (time > 0))
        if len(faint) and is_tame and not times.for_mean:
            # Fine tables are dear, so there are only two: of the early times, and of all.
            early = self.difficulty.trial_times[0]
            reach = Reach(np.log(early), FINE) if time[faint].max() < early else EVERYTHING
            values[:, faint] = self._solve(times.select(faint), reach, budget)
        return PatternProbabilities(values[:2], {(1, 0): values[2]} if times.with_hazard else {})


class SuccessionSolver(PlacesSolver):
    """The solver for a standby group that runs its `members` one at a time, in order.

    `chance` is that of a changeover, and `what` names the group in messages.
    """

    def __init__(
        self,
        members: Sequence[Member],
        chance: Probability,
        switch: Member | None,
        difficulty: Difficulty,
        what: str,
    ) -> None:
        self.place, self.switch = Place(members, chance, difficulty.resolution, what), switch
        super().__init__([self.place], difficulty, what)

    def _switch_level(self, time: Array) -> Array:
        if self.switch is None:
            return np.zeros(len(time))
        return np.asarray(self.switch.running(time).cumulative_hazard)

    def _solve(self, times: Times, reach: Reach, budget: Budget) -> Array:
        place, time = self.place, times.value
        now, count = self._switch_level(time), 3 if times.with_hazard else 2
        # A failure is fatal if no spare starts, or if the switch died after the last changeover.
        fatal = place.fatal(time) * np.exp(-now) if times.with_hazard else np.zeros((0, 0))

        def rows(calls: Calls) -> Array:
            then, running = self._switch_level(calls.start), calls.running.sum(axis=0)
            sound = np.exp(-then)
            values = [calls.lost - np.expm1(-then) * running, sound * running]
            if times.with_hazard:
                died = np.where(sound > 0, -sound * np.expm1(then - now[calls.at]), 0.0)
                ends = np.maximum(died, 0) + fatal[1:, calls.at]
                values.append(product(calls.failing, ends).sum(axis=0))
            return np.array(values)

        known, first = rows(place.at_once(times)), place.first.running(time, times.with_hazard)
        known[1] += first.reliability
        if times.with_hazard:
            known[2] += product(first.density, fatal[0] - np.expm1(-now))
        floor = floors(count, 2, times, reach)
        return place.integrated(rows, known, floor, place.until(time, reach), times, reach, 2)
