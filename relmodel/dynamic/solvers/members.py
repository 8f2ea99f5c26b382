"""This module says how one member of a group waits, and how it runs once it is called."""

from typing import NamedTuple

import numpy as np

from relmodel.life.ageing import Ageing
from relmodel.life.curve import Probability, Survival, Times
from relmodel.life.landmarks import Landmarks
from relmodel.numerics import Array, Real

# Times a quarter of an e-fold apart, over the whole range of the arithmetic.
_SCAN = np.exp(np.arange(-700, 700, 0.25))

# A cumulative hazard at which R has underflowed to 0.
SPENT = 800.0
_DEEP = 500.0


class Answer(NamedTuple):
    """The chances that a demand on a spare does not end with the spare running."""

    passes: Array  # it has failed, or does not start, and the demand goes on to the next
    refuses: Array  # the changeover fails, and the group with it


class Member(NamedTuple):
    """A member of a group, as a series of leaves that each wait in their own way."""

    leaves: tuple[Ageing, ...]

    @property
    def start_level(self) -> float:
        """The cumulative hazard of failing at the start."""
        return sum((leaf.start.level() for leaf in self.leaves if leaf.start.complement), 0.0)

    def in_service(self) -> "Member":
        """Return it without its way of waiting, so that like running members are equal."""
        return Member(tuple(Ageing(leaf.start, leaf.life) for leaf in self.leaves))

    def answer(self, time: Array, changeover: Probability) -> Answer:
        """Return what comes of a demand at some times.

        No changeover is spent on a spare that has failed while it waited. That a cold leaf will
        not start is only found out after the changeover.
        """
        known, hidden = np.zeros(len(time)), 0.0
        for leaf in self.leaves:
            start = leaf.start.level() if leaf.start.complement else 0.0
            if leaf.is_cold:
                hidden += start
            else:
                curve, pace = leaf.clock(False)
                known = known + start + curve.at(Times(pace * time)).cumulative_hazard
        seems_sound = np.exp(-known)
        passes = -np.expm1(-known) - seems_sound * changeover.value * np.expm1(-hidden)
        return Answer(passes, seems_sound * changeover.complement)

    def called(self, start: Array, since: Array, with_hazard: bool = False) -> Survival:
        """Return its survival from new, if it has waited until `start` and has run `since`.

        Each leaf starts to run at its equivalent age, so its H goes on from where waiting left it.
        """
        level, hazard = np.full(len(since), self.start_level), np.zeros(len(since))
        for leaf in self.leaves:
            if leaf.dormant is not None and leaf.life.constant_rate == 0:
                # A life that never ends has no equivalent age, and keeps the H that it has.
                level += leaf.dormant.at(Times(start)).cumulative_hazard
                continue
            state = leaf.life.at(
                Times(_equivalent_age(leaf, start) + since, with_hazard=with_hazard)
            )
            level += state.cumulative_hazard
            if state.hazard is not None:
                hazard += state.hazard
        return Survival(level, hazard if with_hazard else None)

    def running(self, time: Array, with_hazard: bool = False) -> Survival:
        """Return its survival if it runs from the start."""
        return self.in_service().called(time, time, with_hazard)

    def end(self, level: float) -> float:
        """Return a time of running by which its life has reached an H, or else infinity."""
        levels = sum(leaf.life.at(Times(_SCAN)).cumulative_hazard for leaf in self.leaves)
        return float(_SCAN[levels >= level].min(initial=np.inf))

    def after(self, demands: Landmarks) -> Landmarks:
        """Return the landmarks of the demands that get past it, from those of the demands on it."""
        marks = [demands]
        for leaf in self.leaves:
            life, pace = leaf.landmarks(), leaf.pace
            # A warm spare has used up a part of its life by the time that it is called.
            called = Landmarks.at(demands.time * (1 - pace), demands.width * (1 - pace))
            marks += Landmarks.at(life.time / pace, life.width / pace), called.followed_by(life)
        return Landmarks.of_all(marks)


def _equivalent_age(leaf: Ageing, waited: Array) -> Real:
    """Return the running time that would have worn a leaf as much as waiting has."""
    if leaf.dormant is None:
        return leaf.pace * waited if leaf.pace else 0.0
    level = np.asarray(leaf.dormant.at(Times(waited)).cumulative_hazard)
    age = np.full(len(level), np.inf)
    # A life may invert a far tail by a search, which the other points should not pay for.
    for chosen in (level < _DEEP, (level >= _DEEP) & (level < SPENT)):
        if chosen.any():
            age[chosen] = leaf.life.time_at(level[chosen])
    return age
