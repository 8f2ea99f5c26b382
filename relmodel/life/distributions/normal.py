"""This module defines the normal and lognormal lives."""

import math
from typing import Any

import numpy as np

from relmodel.life.curve import Survival, Times
from relmodel.life.distribution import NARROW, Argument, ClosedForm, Distribution, log_ratio
from relmodel.life.domains import SPREAD, Domain
from relmodel.numerics import Array, Real


def _cumulative_hazard(deviate: Array) -> Array:
    from scipy.special import log_ndtr

    return np.asarray(-log_ndtr(-deviate))


def _hazard(deviate: Array) -> Array:
    from scipy.special import erfcx

    return np.asarray(math.sqrt(2 / math.pi) / erfcx(deviate / math.sqrt(2)))


def _deviate(level: Array) -> Array:
    from scipy.special import ndtri_exp

    return np.asarray(-ndtri_exp(-level))


class Normal(Distribution):
    """Wear-out about a mean. It is not truncated at zero."""

    name = "normal"
    forms = ((Argument("mean", 1), Argument("sd", 1, SPREAD)),)
    stacks_by = ("centre", "sd")
    untruncated = True

    def __init__(self, mean: Real, sd: Real) -> None:
        self.centre, self.sd = mean, sd

    def at(self, times: Times) -> Survival:
        # The origin is taken from the mean first, so that a narrow life sees all of the offset.
        deviate = (times.origin - self.centre + times.offset) / self.sd
        hazard = _hazard(deviate) / self.sd if times.with_hazard else None
        return Survival(_cumulative_hazard(deviate), hazard)

    def cumulative_hazard(self, time: Array) -> Array:
        return _cumulative_hazard((time - self.centre) / self.sd)

    def hazard(self, time: Array) -> Array:
        return _hazard((time - self.centre) / self.sd) / self.sd

    def time_at(self, level: Array) -> Array:
        return np.maximum(self.centre + self.sd * _deviate(level), 0)

    @property
    def mean(self) -> Real:
        from scipy.special import ndtr

        deviate = self.centre / self.sd
        density = np.exp(-(deviate**2) / 2) / math.sqrt(2 * math.pi)
        return np.asarray(self.centre * ndtr(deviate) + self.sd * density)

    @staticmethod
    def closed_form(**given: Any) -> ClosedForm:
        from sympy import erf, erfc, exp, pi, sqrt

        mean, sd = given["mean"], given["sd"]
        ratio = mean / (sd * sqrt(2))
        area = mean * (1 + erf(ratio)) / 2 + sd * exp(-(ratio**2)) / sqrt(2 * pi)
        return ClosedForm(lambda t: erfc((t - mean) / (given["hold"](sd) * sqrt(2))) / 2, area)


class Lognormal(Distribution):
    """A life whose logarithm is normal, with the standard deviation sigma."""

    name = "lognormal"
    forms = (
        (Argument("median", 1), Argument("sigma", domain=SPREAD)),
        (
            Argument("mu", domain=Domain("between -700 and 700", -700, 700)),
            Argument("sigma", domain=SPREAD),
        ),
    )
    stacks_by = ("median", "sigma")

    def __init__(self, sigma: Real, median: Real | None = None, mu: Real = 0.0) -> None:
        self.median = np.exp(mu) if median is None else median
        self.sigma = sigma

    def at(self, times: Times) -> Survival:
        state = super().at(times)
        if not np.any(is_narrow := self.sigma < NARROW):
            return state
        deviate = log_ratio(times, self.median) / self.sigma
        hazard = None
        if state.hazard is not None:
            is_inside = is_narrow & np.isfinite(deviate)
            hazard = np.where(
                is_inside, _hazard(deviate) / (self.sigma * times.value), state.hazard
            )
        return Survival(np.where(is_narrow, _cumulative_hazard(deviate), state[0]), hazard)

    def cumulative_hazard(self, time: Array) -> Array:
        return _cumulative_hazard(np.log(time / self.median) / self.sigma)

    def hazard(self, time: Array) -> Array:
        hazard = _hazard(np.log(time / self.median) / self.sigma) / (self.sigma * time)
        return np.where((time > 0) & np.isfinite(time), hazard, 0.0)

    def time_at(self, level: Array) -> Array:
        return self.median * np.exp(self.sigma * _deviate(level))

    @property
    def mean(self) -> Real:
        return self.median * np.exp(self.sigma**2 / 2)

    @staticmethod
    def closed_form(**given: Any) -> ClosedForm:
        from sympy import S, erfc, exp, log, sqrt

        sigma = given["sigma"]
        median = given["median"] if "median" in given else exp(given["mu"])

        def reliability(t: Any) -> Any:
            return S.One if t == 0 else erfc(log(t / median) / (given["hold"](sigma) * sqrt(2))) / 2

        return ClosedForm(reliability, median * exp(sigma**2 / 2))
