"""This module splits a life or a repair time into a part that is certain and a part that is spread.

    X = A + S

A takes one of a few values, its *atoms*, and S has a density. Raw samples are all A. A narrow life
is one atom, just before it can first end, and an S that is broad on a clock that starts there. The
solvers for broad lives then serve it, and no digits are spent on the long wait.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relmodel.life.curve import CERTAIN, Curve, Survival, Times
from relmodel.life.landmarks import Landmarks
from relmodel.life.standby.convolution import Convolution, Pair, mass_between
from relmodel.life.wrappers.tabulated import TabulatedCurve, distinct
from relmodel.numerics import Array, Real

# A time that rounding has left this little short of an atom is on it.
ON_AN_ATOM = 1 + 3e-15
# With more different lengths than this, the steps of a cycle blur each other.
FEW_STEPS = 64
# A life is narrow if its spread is less than this part of the time before it can end.
_NARROW = 0.05
# The cumulative hazards of a normal life, one standard deviation before and after its mean.
_ONE_DEVIATION = np.array([0.172753779, 1.841021645])
_VALUES_AT_ONCE = 200_000


class Atoms(NamedTuple):
    """Some instants in order, each with its chance."""

    time: Array
    chance: Array

    @classmethod
    def merged(cls, time: Array, chance: Array) -> "Atoms":
        """Return these atoms in order, with those that differ only by rounding as one."""
        order = np.argsort(time, kind="stable")
        time, chance = time[order], chance[order]
        (firsts,) = np.nonzero(np.diff(time, prepend=-np.inf) > 1e-14 * time)
        return cls(time[firsts], np.add.reduceat(chance, firsts))

    def plus(self, other: "Atoms") -> "Atoms":
        """Return the atoms of the sum of two independent times."""
        time = np.add.outer(other.time, self.time).ravel()
        return Atoms.merged(time, np.outer(other.chance, self.chance).ravel())

    def select(self, chosen: np.ndarray | slice) -> "Atoms":
        """Return some of the atoms."""
        return Atoms(self.time[chosen], self.chance[chosen])


class Duration(NamedTuple):
    """A time that is the sum of one of its atoms and of what is spread, if anything is."""

    atoms: Atoms
    spread: Curve | None

    @property
    def is_broad(self) -> bool:
        """Whether it has a density, and no long wait before it can end."""
        return self.spread is not None and not self.atoms.time.any()


def atoms_of(curve: Curve) -> Atoms | None:
    """Return the instants at which a life ends, if it is sure to end at one of them."""
    if not len(points := np.array(distinct(curve.breakpoints))):
        return None
    gaps = np.diff(points, prepend=0.0, append=np.inf)
    margin = np.minimum(1e-9 * points, np.minimum(gaps[:-1], gaps[1:]) / 4)
    before, after = (curve.at(Times(points + side * margin))[0] for side in (-1, 1))
    if not np.array_equal(np.append(before, np.inf), np.append(0.0, after)):
        return None
    chance = mass_between(Survival(before, None), Survival(after, None))
    return Atoms(points, chance / chance.sum()).select(chance > 0)


def deviation_of(curve: Curve) -> float:
    """Return half the width of the middle of a life: for a normal one, its standard deviation."""
    return float(np.diff(curve.time_at(_ONE_DEVIATION)).item() / 2)


def split(curve: Curve, unseen: float = 1e-300) -> Duration:
    """Split a life into atoms and a spread. `unseen` is the chance that it ends before its atom."""
    if (atoms := atoms_of(curve)) is not None:
        return Duration(atoms, None)
    # Whether it is narrow must not depend on `unseen`.
    wait, deviation = curve.time_at(np.array([1e-20])).item(), deviation_of(curve)
    start = curve.time_at(np.array([unseen])).item() if deviation < _NARROW * wait < np.inf else 0.0
    # A failure-free period ends at a breakpoint, where the density may be infinite.
    near = (point for point in distinct(curve.breakpoints) if 0 <= start - point < deviation)
    start = min(near, default=start)
    atom = Atoms(np.array([start]), np.ones(1))
    return Duration(atom, _After(curve, start) if start else curve)


def one_after_another(first: Curve, second: Curve, what: str) -> Curve:
    """Return the sum of two independent times, as a curve that is cheap to evaluate."""
    one, other = split(first), split(second)
    atoms, spread = one.atoms.plus(other.atoms), one.spread or other.spread
    if one.spread and other.spread:
        spread = TabulatedCurve(Convolution(Pair(one.spread, other.spread, CERTAIN), what), what)
    if spread is None:
        return Stepped(atoms)
    return Delayed(atoms, spread) if atoms.time.any() else spread


def as_fraction(time: float) -> Fraction:
    """Return the simple fraction of which a time is the rounding, or else the time itself."""
    exact = Fraction(time)
    simple = (exact.limit_denominator(10**digits) for digits in (3, 6))
    return next((each for each in simple if abs(each - exact) <= 1e-15 * time), Fraction(str(time)))


def ended_within(curve: Curve, times: Times) -> Array:
    """Return the chance that a life ends after each origin, and within the offset from it."""
    level = np.asarray(curve.at(Times(np.zeros(len(times.offset)), times.origin))[0])
    now = curve.at(times._replace(with_hazard=False))
    mass = mass_between(Survival(level, None), now)
    # For a short offset the difference has lost its digits; two Gauss points have not.
    is_close = (times.offset < 1e-3 * times.origin) & (mass < 1e-3 * now.unreliability)
    if (close := np.flatnonzero(is_close & (mass < 1e-3 * now.reliability))).size:
        near = times.select(close)._replace(with_hazard=True)
        parts = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
        sides = [curve.at(near._replace(offset=near.offset * part)).density for part in parts]
        is_even = np.abs(sides[1] - sides[0]) <= 1e-2 * sides[0]
        rule = near.offset * (sides[0] + sides[1]) / 2
        agrees = np.abs(rule - mass[close]) <= 1e-9 * np.minimum(level[close], 1)
        mass[close] = np.where(is_even & agrees, rule, mass[close])
    return mass


class Stepped(Curve):
    """A life that ends at one of some instants. It has ended at the instant itself."""

    def __init__(self, atoms: Atoms) -> None:
        self.atoms = atoms
        self._ended = np.append(0.0, atoms.chance.cumsum())
        self._left = np.append(atoms.chance[::-1].cumsum()[::-1], 0.0)

    def at(self, times: Times) -> Survival:
        count = self.atoms.time.searchsorted(times.value * ON_AN_ATOM, "right")
        density = np.full(count.shape, np.nan) if times.with_hazard else None
        return Survival.of(self._left[count], self._ended[count], density)

    @property
    def breakpoints(self) -> tuple[Real, ...]:
        return tuple(self.atoms.time.tolist())

    def landmarks(self, until: float = np.inf) -> Landmarks:
        return Landmarks.at(self.atoms.time, 0.0)


class _After(Curve):
    """A life on a clock that starts at a time before which it hardly ever ends."""

    def __init__(self, life: Curve, start: float) -> None:
        self.life, self.start = life, start

    def at(self, times: Times) -> Survival:
        return self.life.at(Times(times.value, self.start, times.with_hazard))

    def time_at(self, level: Array) -> Array:
        return np.asarray(np.maximum(self.life.time_at(level) - self.start, 0))

    @property
    def breakpoints(self) -> tuple[Real, ...]:
        return tuple(p - self.start for p in distinct(self.life.breakpoints) if p > self.start)

    def landmarks(self, until: float = np.inf) -> Landmarks:
        time, width = self.life.landmarks()
        return Landmarks.at(time - self.start, width)


class Delayed(Curve):
    """A life that starts at one of some instants."""

    def __init__(self, delays: Atoms, life: Curve) -> None:
        self.delays, self.life = delays, life

    def at(self, times: Times) -> Survival:
        points = len(times.offset)
        rows, size = np.zeros((3, points)), max(1, _VALUES_AT_ONCE // max(points, 1))
        for first in range(0, len(self.delays.time), size):
            time, chance = self.delays.select(slice(first, first + size))
            since = times.after(time[:, None])
            values = np.zeros((3, *since.shape))
            values[0], has_begun = 1.0, since >= 0
            if has_begun.any():
                begun = Times(since[has_begun], 0.0, times.with_hazard, times.for_mean)
                values[:, has_begun] = self.life.at(begun).rows()
            rows += chance @ values
        return Survival.of(rows[0], rows[1], rows[2] if times.with_hazard else None)

    @property
    def breakpoints(self) -> tuple[Real, ...]:
        return tuple(
            np.add.outer(self.delays.time, [0.0, *distinct(self.life.breakpoints)]).ravel()
        )

    def landmarks(self, until: float = np.inf) -> Landmarks:
        time, width = self.life.landmarks()
        later = np.add.outer(self.delays.time, time).ravel()
        return Landmarks.at(later, np.tile(width, len(self.delays.time)))
