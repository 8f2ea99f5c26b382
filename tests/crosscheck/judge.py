"""Holds a figure of relmodel's to the reference, within the error that relmodel states for it."""

from math import isinf, isnan, nan
from typing import NamedTuple

import numpy as np

from . import chance
from .effort import Effort, NoOpinionError
from .enumeration import SMALLEST
from .lives import Weibull
from .reference import UNREPAIRED, Reference

_RELATIVE_ERRORS = {"exact": 1e-12, "numerical": 1e-8}
# What a figure claims of the truth.
EQUAL, AT_MOST, AT_LEAST = "is", "is at most", "is at least"


class Stated(NamedTuple):
    """The error that relmodel states: a relative one, or the standard error of a simulation."""

    relative: float = 0.0
    standard: float | None = None
    # For a figure that is printed to a few digits, or is 1 less a small one.
    absolute: float = 0.0

    @classmethod
    def of(cls, method, standard_error=None):
        if method == "simulated":
            return cls(standard=nan if standard_error is None else float(standard_error))
        return cls(_RELATIVE_ERRORS[method])

    def is_simulated(self):
        return self.standard is not None

    def times(self, count):
        """Returns the error of a product or a ratio of so many figures."""
        return self._replace(relative=self.relative * count)

    def __str__(self):
        if self.is_simulated():
            return f"standard error {self.standard:.3g}"
        return f"{self.relative:.3g}" + (f" and {self.absolute:.3g}" if self.absolute else "")


class Question(NamedTuple):
    """A figure as the reference sees it: `read` takes the `Diagram` of `part`, and gives it."""

    read: object
    part: str | None = None
    regime: str = UNREPAIRED
    plan: object = None  # a longhand plan other than the case's own


class Judge:
    """The references for one longhand plan, and the ruling on each figure.

    The coarse reference is asked first, as two methods that agree bear each other out. Where they
    do not, the fine one is asked, and then how far a few ulps in each element's times move it.
    """

    def __init__(self, flat):
        self.flat, self.references = flat, {}

    def _reference(self, fine=False, skew=()):
        if (fine, skew) not in self.references:
            skews = dict([skew]) if skew else {}
            self.references[fine, skew] = Reference(self.flat, effort=Effort(fine), skews=skews)
        return self.references[fine, skew]

    def diagram(self, question, fine=False, skew=()):
        reference = self._reference(fine, skew)
        reference.effort.renew()
        if question.plan:
            reference = reference.with_plan(question.plan)
        with np.errstate(all="ignore"):
            return reference.diagram(question.part or self.flat.system, question.regime)

    def truth(self, question, fine=False, skew=()):
        """Returns the reference's answer, or raises `NoOpinionError`."""
        with np.errstate(all="ignore"):
            return float(question.read(self.diagram(question, fine, skew)))

    def _plays(self, question, fine):
        """Yields, for each element, how far the rounding of its times can move the truth."""
        truth = self.truth(question, fine)
        for name in dict.fromkeys(element.original for element in self.flat.elements()):
            moved = [self.truth(question, fine, (name, side)) for side in (1, -1)]
            yield max(_distance(value, truth) for value in moved)

    def fault(self, value, stated, question, claim=EQUAL):
        """Returns what is wrong with a figure, or None. Raises `NoOpinionError` if in doubt."""

        def excess(truth):
            if (claim == AT_MOST and truth <= value) or (claim == AT_LEAST and truth >= value):
                return 0
            if max(abs(value), abs(truth)) < SMALLEST:
                return 0
            size = max(abs(value), abs(truth))
            allowed = stated.absolute + (0 if isinf(size) else stated.relative * size)
            return _distance(value, truth) - allowed

        if excess(rough := self.truth(question)) <= 0:
            return None
        if (beyond := excess(truth := self.truth(question, fine=True))) <= 0:
            return None
        if isnan(truth):
            raise NoOpinionError("no value")
        play, doubt = 0, _distance(rough, truth)
        # The fine reference is dear, and is needed here only if the coarse one is not nearly right.
        for share in self._plays(question, fine=not doubt < beyond / 1000):
            play += share
            if beyond <= play:
                return None
        if not beyond - play > 3 * doubt:
            raise NoOpinionError("not accurate enough")
        off = abs(value / truth - 1) if truth and not isinf(truth) else np.inf
        if off < 1e-9 and self._has_a_disguised_life():
            raise NoOpinionError("a shape of 1 + 1e-13, which the reference takes as 1")
        values = f"relmodel says it {claim} {value!r}, the reference {truth!r}"
        return f"stated {stated}, off by {off:.2g}: {values}"

    def _has_a_disguised_life(self):
        lives = (element.life for element in self.flat.elements())
        return any(isinstance(life, Weibull) and 0 < life.shape - 1 < 1e-12 for life in lives)

    def deviate(self, test, question):
        """Returns the deviate of a simulated figure. `test` takes the truth and gives it."""
        if isnan(truth := self.truth(question)):
            raise NoOpinionError("no value")
        deviate = test(truth)
        if abs(deviate) > chance.FAR_OUT:
            if abs(test(truth := self.truth(question, fine=True))) <= chance.FAR_OUT:
                raise NoOpinionError("not accurate enough")
            play = sum(self._plays(question, fine=False))
            if play and test(max(truth - play, 0)) * test(truth + play) <= 0:
                raise NoOpinionError("a simulated figure at a step")
        return deviate, truth


def _distance(first, second):
    return 0.0 if first == second else abs(first - second)
