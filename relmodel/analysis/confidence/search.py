"""The search for the worst that a system can be, which is its likelihood-ratio bound.

  maximise height(x)  subject to  sum over the records of cost(x) <= 1

A point x has coordinates for each record, and is 0 at their estimates. A record's cost is its
deviance over the deviance at its own bound. The height rises as the system gets worse.

There is a local worst case near each cut set. So many starts are climbed at once, roughly, and the
best few are then climbed exactly, by L-BFGS-B over the directions from the origin.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from relmodel.evidence.records import Record, Slack
from relmodel.numerics import Array

_COMPANION = 0.5
_FARTHEST = 64.0
_COST_STEP = 1e-5
_WORST = 700.0
_SAME_PEAK = 0.1  # in distance


class SearchSettings(NamedTuple):
    """How hard to search, which goes with what one evaluation costs and how smooth it is."""

    step: float  # of a difference quotient
    tolerance: float
    columns: int  # evaluations in one rough round
    rounds: int  # of rough climbing
    climbs: int  # starts that are then climbed exactly
    slopes: int = 100  # the most that one climb may take
    is_costly: bool = True  # whether evaluations take the time, and not the search itself


class Peak(NamedTuple):
    """A point of all the records, and how bad the system is there."""

    height: float
    point: Array


class _ClimbEndedError(Exception):
    """A climb has used up its slopes, or leads to a peak that is known."""


class WorstCaseSearch:
    """The search over the points that some records allow together.

    `heights` rates the columns of an array, each a point of all the records: higher is worse.
    """

    def __init__(
        self, records: Sequence[Record], heights: Callable[[Array], Array], settings: SearchSettings
    ) -> None:
        self.records, self._rate, self._settings = records, heights, settings
        self._known: dict[bytes, float] = {}
        ends = [0, *accumulate(record.size for record in records)]
        self.rows, self.size = [slice(*pair) for pair in pairwise(ends)], ends[-1]

    def _heights(self, points: Array) -> Array:
        """Return the height of each column. A costly point is rated only once."""
        if not self._settings.is_costly:
            return self._rate(points)
        keys = [column.tobytes() for column in points.T]
        if new := {key: n for n, key in enumerate(keys) if key not in self._known}:
            heights = self._rate(points[:, list(new.values())])
            self._known.update(zip(new, heights.tolist(), strict=True))
        return np.array([self._known[key] for key in keys])

    def cost(self, point: Array) -> float:
        """Return how much of the allowed deviance a point uses, where 1 is all of it."""
        pairs = zip(self.records, self.rows, strict=True)
        return sum(record.cost(point[rows]) for record, rows in pairs)

    def _reach(self, direction: Array, radius: float) -> float:
        """Return how far one can go in a direction before the cost is `radius` squared."""
        from scipy.optimize import brentq

        def excess(length: float) -> float:
            return math.sqrt(min(self.cost(length * direction), 1e6)) - radius

        near, far = 0.0, 1.25 * radius
        while excess(far) < 0:
            if far >= _FARTHEST:
                return far
            near, far = far, 2 * far
        return float(brentq(excess, near, far, xtol=1e-14))

    def at_limit(self, directions: Iterable[Array], radius: float = 1.0) -> list[Peak]:
        """Return the point where each direction meets the limit, with its height."""
        points = [unit * self._reach(unit, radius) for unit in map(_unit, directions)]
        return list(map(Peak, self._heights(np.array(points).T).tolist(), points))

    def is_open(self, point: Array) -> bool:
        """Return whether the data set no limit this way, and the system still gets worse."""
        if np.linalg.norm(point) < _FARTHEST:
            return False
        nearer, there = self._heights(np.array([point / 2, point]).T)
        return bool(there > nearer + 1e-6)

    def _slopes(self, points: Array, free: np.ndarray) -> tuple[Array, Array]:
        """Return the height of each column, and its slope along the rows that are free."""
        rows, columns = np.nonzero(free)
        moved = points[:, columns]
        moved[rows, np.arange(len(rows))] += self._settings.step
        heights, count = self._heights(np.hstack([points, moved])), points.shape[1]
        slopes = np.zeros_like(points)
        with np.errstate(invalid="ignore"):
            slopes[rows, columns] = (heights[count:] - heights[columns]) / self._settings.step
        return heights[:count], np.nan_to_num(slopes, posinf=0, neginf=0)

    def _cost_slopes(self, point: Array) -> Array:
        slopes = np.zeros(self.size)
        for record, rows in zip(self.records, self.rows, strict=True):
            for index, step in enumerate(_COST_STEP * np.eye(record.size), rows.start):
                rise = record.cost(point[rows] + step) - record.cost(point[rows] - step)
                slopes[index] = rise / (2 * _COST_STEP)
        return np.nan_to_num(slopes, posinf=0, neginf=0)

    def climb(self, start: Array, radius: float = 1.0, known: Sequence[Peak] = ()) -> Peak:
        """Return the local worst case on the limit that is reached from this direction.

        A climb is given up where it comes close to a higher peak that is `known` already.
        """
        from scipy.optimize import minimize

        (best,) = self.at_limit([start], radius)
        if self.size == 1 or not abs(best.height) < _WORST:
            return best
        free, left = np.ones((self.size, 1), bool), self._settings.slopes
        base, scale = best.height, 0.0

        def descent(direction: Array) -> tuple[float, Array]:
            nonlocal best, scale, left
            if not left or any(_is_below(best, peak) for peak in known):
                raise _ClimbEndedError
            left -= 1
            reach = self._reach(_unit(direction), radius)
            point = _unit(direction) * reach
            (height,), slopes = self._slopes(point[:, None], free)
            slope, normal = slopes[:, 0], self._cost_slopes(point)
            best = max(best, Peak(float(height), point), key=_height)
            # In units of what the doubt does, so that a large certain part does not hide it.
            scale = scale or float(np.linalg.norm(slope)) or 1.0
            normal = normal if reach < _FARTHEST and normal @ point > 0 else point
            along = (slope - normal * (slope @ point) / (normal @ point)) * reach
            value = np.clip(base - height, -_WORST, _WORST)
            return value / scale, -along / (scale * np.linalg.norm(direction))

        tolerance, first = self._settings.tolerance, _unit(start)
        with suppress(_ClimbEndedError):
            at_first = descent(first)
            # L-BFGS-B's first step has a length of 1. In this unit, that is where the top would be
            # on a plane, which from a good start is far nearer.
            unit = min(float(np.linalg.norm(at_first[1])), 1.0) or 1.0

            def in_units(move: Array) -> tuple[float, Array]:
                value, slope = descent(first + unit * move) if move.any() else at_first
                return value, unit * slope

            options = {"ftol": tolerance, "gtol": unit * math.sqrt(tolerance)}
            minimize(in_units, np.zeros(self.size), jac=True, method="L-BFGS-B", options=options)
        return best

    def climb_all(self, starts: Iterable[Array]) -> list[Peak]:
        """Return where the climb from each of these directions ends."""
        climbed: list[Peak] = []
        for start in starts:
            climbed.append(self.climb(start, known=climbed if self._settings.is_costly else ()))
        return climbed

    def peaks(self, groups: Sequence[Sequence[int]]) -> list[Peak]:
        """Return local worst cases, the worst first. No cut set draws on two groups."""
        origin = np.zeros(self.size)
        centre = Peak(float(self._heights(origin[:, None])[0]), origin)
        if len(self.records) == 1:
            axes = [*np.eye(self.size), *-np.eye(self.size)]
            climbed = [self.climb(max(self.at_limit(axes), key=_height).point)]
        else:
            climbed = self._from_many_starts(groups)
        return distinct([*climbed, centre])

    def _from_many_starts(self, groups: Sequence[Sequence[int]]) -> list[Peak]:
        # A record with no failures has no slope at its estimate, so each starts off it.
        probe = np.concatenate([np.full(r.size, 0.5 if r.size == 1 else 0.1) for r in self.records])
        slope = self._slopes(probe[:, None], np.ones((self.size, 1), bool))[1][:, 0]
        harm = np.concatenate([_unit(slope[rows]) for rows in self.rows])
        starts, free = self._starts(groups, harm, slope)
        points = np.array(starts).T
        for _ in range(self._settings.rounds):
            slopes = self._slopes(points, free)[1]
            lengths = np.linalg.norm(slopes, axis=0)
            points = points + 0.99 * slopes / np.where(lengths > 0, lengths, 1)
            points /= np.linalg.norm(points, axis=0)
        rough = distinct(self.at_limit(points.T))[: self._settings.climbs]
        # The other groups may still have some harm to add cheaply.
        rest = _unit(np.abs(slope) * harm + 1e-3 * np.abs(slope).max() * harm)
        climbed = self.climb_all([*(_unit(peak.point) + 0.2 * rest for peak in rough), rest])
        return [*climbed, *rough[:1]]

    def _starts(
        self, groups: Sequence[Sequence[int]], harm: Array, slope: Array
    ) -> tuple[list[Array], np.ndarray]:
        """Return directions to climb from, and the rows that each may move along.

        Each group is taken evenly, then with each of its records in the lead, while the columns
        last.
        """
        masks = np.zeros((len(groups), self.size), bool)
        for mask, group in zip(masks, groups, strict=True):
            for member in group:
                mask[self.rows[member]] = True
        leads = [
            (float(np.linalg.norm(slope[self.rows[member]])), index, member)
            for index, group in enumerate(groups)
            for member in group
            if len(group) > 1
        ]
        starts, free = [_unit(np.where(mask, harm, 0.0)) for mask in masks], list(masks)
        columns = self._settings.columns
        for _, index, member in sorted(leads, reverse=True):
            mask, rows = masks[index], self.rows[member]
            if (columns := columns - int(mask.sum())) < 0:
                break
            # Against the slope too: a negation can turn it round.
            for sign in (1, -1) if isinstance(self.records[-1], Slack) else (1,):
                start = _COMPANION * _unit(np.where(mask, harm, 0.0))
                start[rows] = sign * harm[rows]
                starts.append(_unit(start))
                free.append(mask)
        return starts, np.array(free).T


def _height(peak: Peak) -> float:
    return peak.height


def _is_below(peak: Peak, other: Peak) -> bool:
    """Return whether a point lies just under another, so that it would climb to the same top."""
    distance = float(np.linalg.norm(peak.point - other.point))
    return peak.height <= other.height and distance < _SAME_PEAK


def _unit(vector: Array) -> Array:
    length = np.linalg.norm(vector)
    return vector / length if length else np.full(len(vector), len(vector) ** -0.5)


def distinct(peaks: list[Peak]) -> list[Peak]:
    """Return the peaks from the worst down, without those that lie close to a worse one."""
    kept: list[Peak] = []
    for peak in sorted(peaks, key=_height, reverse=True):
        if all(np.linalg.norm(peak.point - other.point) > _SAME_PEAK for other in kept[:20]):
            kept.append(peak)
    return kept
