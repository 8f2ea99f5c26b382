"""This module gives the chance that an element is in the repair of its first failure.

    U1(t) = integral of f(u) W(t - u) du

f is the density of the first life, and W the chance that a repair lasts longer. Every term is
positive, so the result keeps its digits however small it is. Atoms are summed, and a narrow life or
repair time is integrated on a clock of its own.
"""

import numpy as np

from relmodel.life.curve import CERTAIN, Curve, Times
from relmodel.life.landmarks import Landmarks
from relmodel.life.repair.durations import ON_AN_ATOM, Atoms, ended_within, split
from relmodel.life.standby.convolution import Convolution, Pair
from relmodel.numerics import Array, Indices

_ERROR = 1e-9
# An integral that is bound to be less than this part of the scale is left out.
_NEGLIGIBLE = 1e-11
_PAIRS_AT_ONCE = 200_000


class FirstOutage:
    """The first failure of a life, and its repair."""

    def __init__(self, life: Curve, repair: Curve, what: str) -> None:
        self.life, self.repair, self._whole_repair = split(life), split(repair), repair
        self._spreads = None
        if self.life.spread and self.repair.spread:
            self._spreads = Convolution(Pair(self.life.spread, self.repair.spread, CERTAIN), what)

    def chance(self, time: Array, scale: Array) -> tuple[Array, Array]:
        """Return the chance at these times, and its error, which is tiny beside it or the scale."""
        if self.life.spread is None:
            return self._after_atoms(time), np.zeros(len(time))
        since, delays = time - self.life.atoms.time.item(), self.repair.atoms
        # The time itself is rounded, which matters on the steep edge of a narrow life.
        rounding = np.zeros(len(time))
        if not self.life.is_broad:
            is_begun = since > 1e-13 * time
            steep = self.life.spread.at(Times(since[is_begun], with_hazard=True)).density
            rounding[is_begun] = 4e-16 * time[is_begun] * steep
        chance, errors = np.zeros(len(time)), np.zeros(len(time))
        for some in _batches(np.flatnonzero(since > 0), delays) if delays.time.any() else ():
            # It is down for certain if it failed within the repair's atom.
            lengths = np.minimum(since[some, None], delays.time)
            recent = Times(lengths.ravel(), (since[some, None] - lengths).ravel())
            chance[some] = ended_within(self.life.spread, recent).reshape(lengths.shape) @ delays[1]
        if self._spreads is not None:
            since = np.maximum(since - delays.time.item(), 0)
            errors = np.where(since > 0, self._most_of_integral(since), 0.0)
            if len(due := np.flatnonzero(errors > _NEGLIGIBLE * scale)):
                running = self._spreads.second_running(Times(since[due]), scale[due]) - scale[due]
                chance[due] += np.maximum(running, 0)
                errors[due] = _ERROR * scale[due]
        return chance, errors + rounding + _ERROR * chance

    def _after_atoms(self, time: Array) -> Array:
        atoms, chance = self.life.atoms, np.zeros(len(time))
        for some in _batches(np.arange(len(time)), atoms):
            late = time[some, None] * ON_AN_ATOM - atoms.time
            since = late if self.repair.spread is None else time[some, None] - atoms.time
            waiting = self._whole_repair.at(Times(np.maximum(since, 0).ravel())).reliability
            chance[some] = np.where(late >= 0, waiting.reshape(late.shape), 0.0) @ atoms.chance
        return chance

    def _most_of_integral(self, time: Array) -> Array:
        """Bound the integral: however the time is split, one of the two outlasts its part."""
        assert self.life.spread is not None
        assert self.repair.spread is not None
        parts = np.outer([1e-3, 0.1, 0.5, 0.9, 0.999], time)
        lives, repairs = (
            curve.at(Times(part.ravel())).reliability.reshape(parts.shape)
            for curve, part in ((self.life.spread, parts), (self.repair.spread, time - parts))
        )
        return np.asarray((lives + repairs).min(axis=0))

    def jumps(self) -> Array:
        """Return the instants at which the chance steps up or down."""
        if self.life.spread is not None:
            return np.zeros(0)
        if self.repair.spread is not None:
            return self.life.atoms.time
        return np.append(self.life.atoms.time, self.life.atoms.plus(self.repair.atoms).time)

    def landmarks(self) -> Landmarks:
        """Return where the chance changes fast between those steps."""
        life, repair = (
            each.spread and each.spread.landmarks() for each in (self.life, self.repair)
        )
        marks = [_delayed(life, self.life.atoms)] if life else []
        if ends := life.followed_by(repair) if life and repair else life or repair:
            marks.append(_delayed(ends, self.life.atoms.plus(self.repair.atoms)))
        return Landmarks.of_all(marks)


def _delayed(marks: Landmarks, delays: Atoms) -> Landmarks:
    times = np.add.outer(delays.time, marks.time).ravel()
    return Landmarks(times, np.tile(marks.width, len(delays.time)))


def _batches(positions: Indices, atoms: Atoms) -> list[Indices]:
    return np.array_split(positions, 1 + len(positions) * len(atoms.time) // _PAIRS_AT_ONCE)
