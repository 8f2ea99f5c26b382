"""This module defines the gamma life, whose R is the regularised upper incomplete gamma function.

scipy gives that function in the bulk. Where it underflows or loses digits, the late tail comes from
Legendre's continued fraction and the early one from Gauss-Laguerre quadrature.
"""

from functools import cache
from typing import Any

import numpy as np

from relmodel.life.curve import Survival
from relmodel.life.distribution import Argument, ClosedForm, Distribution
from relmodel.numerics import Array, Real

_DEEP_TAIL = 600
_EXPANDED_SHAPES = 20
# Past this shape scipy's tails lose digits, so many standard deviations before and after the mean.
_STEEP, _EARLY, _LATE = 100, 4, 6
# Past this shape it cuts its series for the early tail short, by 3% at 1e7.
_LONG_SERIES = 1e5


def _less_linear(logarithm: Array, excess: Array) -> Array:
    """Return ln(1 + excess) - excess, by the series of atanh where the excess is small."""
    ratio, series = excess / (2 + excess), np.zeros_like(excess)
    for order in range(35, 1, -2):
        series = 1 / order + ratio**2 * series
    return np.where(
        np.abs(excess) < 0.5, ratio * (2 * ratio**2 * series - excess), logarithm - excess
    )


@cache
def _laguerre_rule() -> tuple[Array, Array]:
    from numpy.polynomial.laguerre import laggauss

    return laggauss(40)


class Gamma(Distribution):
    """For a whole shape, the time until so many shocks, which come a scale apart on average."""

    name = "gamma"
    forms = ((Argument("shape"), Argument("scale", 1)),)
    stacks_by = ("shape", "scale")

    def __init__(self, shape: Real, scale: Real) -> None:
        self.shape, self.scale = shape, scale

    def cumulative_hazard(self, time: Array) -> Array:
        from scipy.special import gammainc, gammaincc

        x = time / self.scale
        works, fails = gammaincc(self.shape, x), gammainc(self.shape, x)
        if (early := (self.shape > _STEEP) & (x < self.shape - _EARLY * self.shape**0.5)).any():
            fails = np.array(fails)
            early &= fails > 0
            shape, chosen = (np.broadcast_to(a, early.shape)[early] for a in (self.shape, x))
            fails[early] = Gamma(shape, 1.0)._early_tail(chosen)
        direct = Survival.of(works, fails, None)
        deep = self._is_deep(x, np.asarray(direct.cumulative_hazard))
        if not deep.any():
            return np.asarray(direct.cumulative_hazard)
        tail = np.log(self._tail_hazard(x, deep)) - self._log_density(x)
        return np.where(deep, tail, direct.cumulative_hazard)

    def hazard(self, time: Array) -> Array:
        x = time / self.scale
        cumulative = self.cumulative_hazard(time)
        hazard = np.exp(self._log_density(x) + cumulative)
        if (deep := self._is_deep(x, cumulative)).any():
            hazard = np.where(deep, self._tail_hazard(x, deep), hazard)
        return np.where(np.isinf(x), 1.0, hazard) / self.scale

    def _is_deep(self, x: Array, cumulative: Array) -> np.ndarray:
        is_late = (self.shape > _STEEP) & (x > self.shape + _LATE * self.shape**0.5)
        return np.asarray(((cumulative > _DEEP_TAIL) | is_late) & np.isfinite(x))

    def time_at(self, level: Array) -> Array:
        from scipy.special import gammainccinv, gammaincinv

        if (level[np.isfinite(level)] > _DEEP_TAIL).any() or np.any(self.shape > _LONG_SERIES):
            return super().time_at(level)
        early = level < 1
        x = np.empty(level.shape)
        x[early] = gammaincinv(self.shape, -np.expm1(-level[early]))
        x[~early] = gammainccinv(self.shape, np.exp(-level[~early]))
        return self.scale * x

    def sample(self, generator: "np.random.Generator", size: int) -> Array:
        return generator.gamma(self.shape, self.scale, size)

    @property
    def constant_rate(self) -> Real | None:
        return 1 / self.scale if np.all(self.shape == 1) else None

    def _log_density(self, x: Array) -> Array:
        from scipy.special import gammaln, xlogy

        shape = self.shape
        direct = xlogy(shape - 1, x) - x - gammaln(shape)
        if np.all(shape < 100):
            return np.asarray(direct)
        # Large terms cancel in the direct form; with Stirling's series they never arise.
        excess = (x - shape) / shape
        ratio = np.where(excess > -0.5, np.log1p(excess), np.log(x / shape))
        series = 1 / (12 * shape) - 1 / (360 * shape**3) + 1 / (1260 * shape**5)
        centred = (
            shape * _less_linear(ratio, excess) - ratio - np.log(2 * np.pi * shape) / 2 - series
        )
        return np.asarray(np.where((shape < 100) | (x == 0), direct, centred))

    def _early_tail(self, x: Array) -> Array:
        """Return Q far before the mean, by Gauss-Laguerre quadrature of the density.

        The density falls off backwards from x almost exponentially, as that rule needs.
        """
        nodes, weights = _laguerre_rule()
        span = 1 / (self.shape - 1 - x)
        back = np.minimum(np.outer(nodes, span), 1)
        terms = weights[:, None] * np.exp((self.shape - 1) * (np.log1p(-back) + back))
        # A running sum has the same digits for one time as for many.
        total = terms.cumsum(axis=0)[-1]
        return np.asarray(np.exp(self._log_density(x)) * x * span * total)

    def _tail_hazard(self, everywhere: Array, deep: np.ndarray) -> Array:
        """Return the hazard, at a scale of 1, by Legendre's continued fraction.

        It converges quickly where R underflows, and is worked out only where `deep` is set.
        """
        x, shape = (np.broadcast_to(a, deep.shape)[deep] for a in (everywhere, self.shape))
        rest = np.zeros_like(x)
        for term in range(40 if (x < 3 * shape + 100).any() else 10, 0, -1):
            rest = term * (term - shape) / (x + 2 * term + 1 - shape - rest)
        hazard = np.ones(deep.shape)
        hazard[deep] = (x + 1 - shape - rest) / x
        return hazard

    @property
    def mean(self) -> Real:
        return self.shape * self.scale

    @staticmethod
    def closed_form(**given: Any) -> ClosedForm:
        from sympy import Add, exp, factorial, gamma, uppergamma

        shape, scale = given["shape"], given["scale"]

        def reliability(t: Any) -> Any:
            x = t / scale
            if shape.is_Integer and shape <= _EXPANDED_SHAPES:
                return Add(*(x**k / factorial(k) for k in range(shape))) * exp(-x)
            held = given["hold"](shape)
            return uppergamma(held, x) / gamma(held)

        return ClosedForm(reliability, shape * scale)
