"""This module simulates how far an estimated reliability strays when both sides are samples.

This is the study of Neal, Matthews and Vangel's table 1, for any distributions.
"""

import numpy as np

from relmodel.evidence.interference import families
from relmodel.evidence.interference.families import Points
from relmodel.evidence.interference.overlap import interference
from relmodel.evidence.interference.population import Component, Population
from relmodel.life.curve import Probability
from relmodel.numerics import Array
from relmodel.support.sampling import SEED

REPEATS = 2_000
PERCENTILES = (10, 50, 90)
# Draws are interpolated between the quantiles at these deviates, as some quantiles are slow.
_GRID = np.linspace(-6, 6, 2401)
# Far below the error of the simulation.
_TOLERANCE = 1e-4
_DRAWS_AT_ONCE = 1_000_000


def scatter(
    stress: Population, strength: Population, size: int, seed: int = SEED
) -> dict[int, Probability]:
    """Return the estimates of R and Q that these percentages of repeated studies fall below."""
    generator = np.random.default_rng([seed, size])
    load, capacity = (_estimates(side, size, generator) for side in (stress, strength))
    works, fails = (
        np.broadcast_to(side, REPEATS) for side in interference(load, capacity, _TOLERANCE)
    )
    chosen = np.lexsort((-fails, works))[[REPEATS * share // 100 for share in PERCENTILES]]
    return {
        share: Probability(works[n], fails[n]) for share, n in zip(PERCENTILES, chosen, strict=True)
    }


def _estimates(side: Population, size: int, generator: "np.random.Generator") -> Population:
    """Return the side as each of many samples would have it, by their means and sds."""
    mean, sd = side.moments()
    if not sd:
        return side
    if any(_is_sampled(component) for _, component in side.parts):
        side = Population(((1.0, Component(families.Normal(), mean, sd)),))
    (_, first), *others = side.parts
    standards = [component.family.quantile(_GRID, component.shape) for _, component in side.parts]
    if not others and isinstance(first.family, families.Weibull | families.Lognormal):
        # The logarithm has a location and a scale, so a fit stays within the family.
        is_weibull = isinstance(first.family, families.Weibull)
        base = families.GumbelMin() if is_weibull else families.Normal()
        centre, width = base.moments(first.shape)
        means, sds = _moments(standards, [1.0], size, generator)
        power = -1 if is_weibull else 1
        scale = first.scale * np.exp(means - centre * sds / width)
        fitted = first._replace(scale=scale, shape=first.shape * (sds / width) ** power)
        return Population(((1.0, fitted),))
    values = [
        component.origin - mean + component.offset(standard)
        for (_, component), standard in zip(side.parts, standards, strict=True)
    ]
    errors, sds = _moments(values, [float(weight) for weight, _ in side.parts], size, generator)
    if not others and isinstance(first.family, families.Gamma):
        means = np.maximum(mean - first.origin + errors, 1e-300)
        return Population(((1.0, first._replace(scale=sds**2 / means, shape=(means / sds) ** 2)),))
    # A sample from a few fixed values can have no spread, which no scale can stand for.
    return side.moved(errors, np.maximum(sds / sd, 1e-9), mean)


def _is_sampled(component: Component) -> bool:
    return isinstance(component.family, Points) and len(component.family.values) > 1


def _moments(
    tables: list[Array], weights: list[float], size: int, generator: "np.random.Generator"
) -> tuple[Array, Array]:
    """Return the mean and the sd of each sample, drawn from a mixture of tabulated quantiles."""
    table, batches = np.concatenate(tables), []
    for rows in np.array_split(np.arange(REPEATS), 1 + REPEATS * size // _DRAWS_AT_ONCE):
        shape = len(rows), size
        places = (generator.standard_normal(shape) - _GRID[0]) / (_GRID[1] - _GRID[0])
        places = np.clip(places, 0, len(_GRID) - 1.001)
        if len(tables) > 1:
            places += len(_GRID) * generator.choice(len(tables), shape, p=weights)
        cells = places.astype(np.intp)
        draws = table[cells] + (places - cells) * np.diff(table)[cells]
        batches.append([draws.mean(axis=1), draws.std(axis=1, ddof=1)])
    means, sds = np.concatenate(batches, axis=1)
    return means, sds
