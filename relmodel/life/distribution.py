"""This module defines the base class of the lives that a model names.

A subclass is all that checking, numbers, formulas and editors need.
"""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from relmodel.life.curve import Curve, Survival, Times
from relmodel.life.domains import POSITIVE, Domain
from relmodel.life.landmarks import Landmarks
from relmodel.numerics import Array, Real

if TYPE_CHECKING:
    from sympy import Expr

# The relative rounding error of H, far out in a tail.
_ROUNDING = 1e-11
# With a spread of less than this part of its scale, a life magnifies the rounding of a ratio.
NARROW = 5e-4


class Argument(NamedTuple):
    """One number that a model may give to a life, with its unit and its range."""

    name: str
    power: int = 0  # of the life's unit: 1 for a time, -1 for a rate
    domain: Domain = POSITIVE
    optional: bool = False


class ClosedForm(NamedTuple):
    """The formulas of a life: R as a function of time, and its integral from zero."""

    reliability: Callable[["Expr"], "Expr"]
    mean: "Expr"


def decay(cumulative_hazard: "Expr") -> "Expr":
    """Return exp(-H), without sympy's slow search for a simpler form."""
    from sympy import exp

    return exp(-cumulative_hazard, evaluate=cumulative_hazard.is_Number)


def log_ratio(times: Times, scale: Real) -> Array:
    """Return ln(time / scale), with all the digits of an offset from an origin near the scale."""
    return np.log1p(np.maximum((times.origin - scale + times.offset) / scale, -1))


class Life(Curve):
    """The life of one element."""

    @abstractmethod
    def aged(self, age: Real) -> Curve:
        """Return the life that remains, given survival to `age`."""

    @property
    def below_zero(self) -> Real:
        """The probability that an untruncated distribution puts before time zero."""
        return 0.0


class Distribution(Life):
    """A life that is given by its cumulative hazard and its hazard, from `start` on.

    To add one, subclass this in a new file in `life/distributions`. It must define `name`, `forms`
    (each a set of arguments that a model may give) and the abstract methods; loading the lives says
    what is missing. Editors show its docstring. Its arguments may be arrays, as in a sweep.

    The rest is optional. `time_at`, `mean` and the like are worked out numerically unless it gives
    formulas. `first_unnamed` lets a model leave out the first argument's name, as in fixed(0.9).
    `untruncated` says that it has probability before time zero.

    `stacks_by` names the attributes that hold its numbers, which lets many such lives be evaluated
    at once, with a column in place of each number. A life that keeps any other attribute, or that
    does not set this in its own class, is evaluated by itself.
    """

    name: ClassVar[str]
    forms: ClassVar[tuple[tuple[Argument, ...], ...]]
    first_unnamed: ClassVar[bool] = False
    depends_on_time: ClassVar[bool] = True
    untruncated: ClassVar[bool] = False
    stacks_by: ClassVar[tuple[str, ...]] = ()
    start: Real = 0.0

    @abstractmethod
    def __init__(self, **arguments: Any) -> None:
        """Take the arguments of one of the `forms`, by name."""

    @abstractmethod
    def cumulative_hazard(self, time: Array) -> Array:
        """Return H = -ln R at these times since `start`."""

    @abstractmethod
    def hazard(self, time: Array) -> Array:
        """Return the derivative of H at these times since `start`."""

    @staticmethod
    @abstractmethod
    def closed_form(*, hold: Callable[["Expr"], "Expr"], **arguments: Any) -> ClosedForm:
        """Return the formulas, from sympy arguments. `hold` keeps a number from being expanded."""

    def at(self, times: Times) -> Survival:
        if not self.breakpoints:
            time = times.value
            hazard = self.hazard(time) if times.with_hazard else None
            return Survival(self.cumulative_hazard(time), hazard)
        since = times.after(self.start)
        time = np.maximum(since, 0)
        hazard = np.where(since < 0, 0.0, self.hazard(time)) if times.with_hazard else None
        return Survival(self.cumulative_hazard(time), hazard)

    @property
    def breakpoints(self) -> tuple[Real, ...]:
        return (self.start,) if isinstance(self.start, np.ndarray) or self.start else ()

    @property
    def below_zero(self) -> Real:
        return self.at(Times(np.zeros(()))).unreliability if self.untruncated else 0.0

    def aged(self, age: Real) -> Curve:
        return _Aged(self, age)

    def hazard_gained(self, age: Real, time: Array) -> Array:
        """Return H(age + time) - H(age), with both measured from `start`, free of cancellation.

        Where the difference would lose digits, the hazard is integrated by a Gauss-Legendre rule.
        """
        later = self.cumulative_hazard(age + time)
        gain = later - self.cumulative_hazard(np.asarray(age))
        close = gain < 0.1 * later
        if not close.any():
            return np.asarray(gain)
        from numpy.polynomial.legendre import leggauss

        if np.ndim(age) == 0 and np.ndim(self.hazard(np.ones(()))) == 0 and not close.all():
            gain[close] = self.hazard_gained(age, time[close])
            return np.asarray(gain)
        # The hazard hardly changes where H hardly does, so one rule in log time is enough.
        # From age 0, that is only so for an untruncated life, whose hazard is smooth in time.
        width = np.log1p(time / age)
        total = np.zeros_like(gain)
        for node, weight in zip(*leggauss(32), strict=True):
            instant = np.where(age > 0, age * np.exp(width * (node + 1) / 2), time * (node + 1) / 2)
            speed = np.where(age > 0, width * instant, time)
            total = total + weight / 2 * speed * self.hazard(instant)
        # Where the difference contradicts the rule, the hazard was not so smooth after all.
        rounding = _ROUNDING * (later + (age + time) * self.hazard(age + time))
        return np.where(close & (np.abs(total - gain) <= rounding), total, gain)


class _Aged(Curve):
    """The life that remains to something that has survived to an age."""

    def __init__(self, life: Distribution, age: Real) -> None:
        self.life = life
        self.wait = np.maximum(life.start - age, 0.0)
        self.age = np.maximum(age - life.start, 0.0)

    @cached_property
    def _is_unworn(self) -> bool:
        """Whether it could not have failed by its age, so that its clock is only set forward."""
        return not self.life.breakpoints and not self.life.cumulative_hazard(self.age).any()

    def at(self, times: Times) -> Survival:
        if self._is_unworn:
            return self.life.at(times._replace(origin=times.origin + self.age))
        since = times.after(self.wait)
        time = np.maximum(since, 0)
        gain = self.life.hazard_gained(self.age, time)
        if not times.with_hazard:
            return Survival(gain, None)
        return Survival(gain, np.where(since < 0, 0.0, self.life.hazard(self.age + time)))

    def time_at(self, level: Array) -> Array:
        spent = self.life.cumulative_hazard(np.asarray(self.age))
        since = self.life.time_at(spent + level) - self.life.start - self.age
        return np.where(level > 0, self.wait + np.maximum(since, 0), 0.0)

    def landmarks(self, until: float = np.inf) -> Landmarks:
        time, width = self.life.landmarks()
        ahead = Landmarks(time - self.life.start - self.age + self.wait, width)
        return Landmarks.of_all([ahead, super().landmarks()])

    @property
    def constant_rate(self) -> Real | None:
        return self.life.constant_rate

    @property
    def breakpoints(self) -> tuple[Real, ...]:
        return (self.wait,) if self.life.breakpoints else ()
