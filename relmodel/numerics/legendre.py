"""This module gives Legendre's polynomials and Gauss's rule on the interval from 0 to 1."""

from functools import cache

import numpy as np

from relmodel.numerics import Array


def legendre_values(points: Array, terms: int) -> Array:
    """Return the first `terms` polynomials at some points, along a new last axis."""
    from numpy.polynomial.legendre import legvander

    return np.asarray(legvander(2 * points - 1, terms - 1))


@cache
def gauss_rule(points: int) -> tuple[Array, Array]:
    """Return the nodes and the weights of the rule with so many points."""
    from numpy.polynomial.legendre import leggauss

    nodes, weights = leggauss(points)
    return (nodes + 1) / 2, weights / 2
