"""This module follows a stiff Markov chain over a long stretch, once its quick changes are over.

Let B = s (s - G)^-1, which takes chances on by an exponential time of rate s. The generating
function of the Laguerre polynomials L_k gives

    p(t) = p(0) exp(G t) = sum over k of L_k(s t) * p(0) B (I - B)^k

The terms fall fast if p(0) changes little in the time 1 / s, however quick the chain's rates are.
So each stretch can be as long as all before it, and the work grows with the logarithm of the time.

The terms have both signs, so the error is checked in each state, relative to that state's chance.
A stretch that fails the check is tried shorter. As exp(G t) has no negative entry, a relative error
that holds in every state cannot grow afterwards, and the errors of the stretches only add up.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.laguerre import lagvander

from relmodel.numerics import Array
from relmodel.numerics.markov.balance import Balance

USUAL_TERMS, _MOST_TERMS = 30, 48
# The length of a stretch times s. Errors in the terms are magnified by up to exp(_SPAN / 2).
_SPAN = 6.0
_TOLERANCE, _SOLVED_TO = 2e-12, 1e-13
# The terms may be so many times larger than their sum.
_CANCELLATION = 1e3
# Where the error is checked, as parts of the stretch.
_CHECKED = np.linspace(0, 1, 9)
_POLYNOMIALS = lagvander(_SPAN * _CHECKED, _MOST_TERMS)


@dataclass
class LaguerreStretch:
    """The sums `weights @ p` over a stretch of time, as the terms of their series."""

    length: float
    terms: Array
    last: Array

    def end(self) -> Array:
        """Return the chance of each state at the end of the stretch."""
        return self.last

    def release(self) -> None:
        """Free the chances at the end, which the next stretch has taken over."""
        self.last = np.zeros(0)

    def at(self, times: Array) -> Array:
        """Return the sums at these times since the start of the stretch, with a row for each."""
        polynomials = lagvander(_SPAN * (times / self.length), len(self.terms) - 1)
        return np.asarray(np.maximum(polynomials @ self.terms, 0))


def laguerre_stretch(
    balance: Balance, start: Array, length: float, weights: Any, floor: float
) -> LaguerreStretch | None:
    """Return the stretch of this length from these chances, or None if it is too long.

    Errors are relative to each chance, or to `floor` if that is more.
    """
    rate = _SPAN / length
    solve = balance.solver(np.full(len(start), rate))
    term = rate * solve(start, start / rate, _SOLVED_TO)
    # The solver takes nothing negative. So it gets each term on top of enough of this carrier.
    carrier = term + start + floor
    carried = rate * solve(carrier, carrier / rate, _SOLVED_TO)
    end, sums, small = term.copy(), [weights @ term], 0
    for order in range(1, _MOST_TERMS):
        size = 2 * float(np.max(np.abs(term) / carrier))
        if size > _CANCELLATION:
            return None
        if size > _SOLVED_TO:
            guess = (carried + term / size / 2) / rate
            moved = rate * solve(carrier + term / size, guess, _SOLVED_TO / min(size, 1.0))
            term = term - size * (moved - carried)
        else:
            term = np.zeros(len(start))
        end += _POLYNOMIALS[-1, order] * term
        sums.append(weights @ term)
        # A state that is emptying need only be right beside what it held: what it feeds is checked.
        is_small = (np.abs(term) <= _TOLERANCE * (np.maximum(start, end) + floor)).all()
        small = small + 1 if is_small else 0
        if small >= 2:
            terms = np.array(sums)
            least = np.abs(_POLYNOMIALS[:, : len(terms)] @ terms).min(axis=0) + floor
            if (weights @ (carrier - floor) > _CANCELLATION * least).any():
                return None
            if (np.abs(terms[-2:]) <= _TOLERANCE * least).all():
                end[end < floor * _TOLERANCE] = 0.0
                return LaguerreStretch(length, terms, end / end.sum())
    return None
