"""The confidence bound on one figure, at any risk and with any record tested more.

One record gives its own bound. Pass/fail records in series count as one, by Lindstrom and Madden's
method. Any others are joined by the likelihood ratio, which `search` maximises.
"""

import math
from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.confidence.levels import BoundRequest, Levels
from relmodel.analysis.confidence.record_groups import record_groups
from relmodel.analysis.confidence.search import Peak, SearchSettings, WorstCaseSearch, distinct
from relmodel.analysis.confidence.sources import UncertainModel
from relmodel.analysis.measures import AFTER_AN_AGE
from relmodel.evidence.records import Record, Slack, Trials
from relmodel.life.curve import Probability
from relmodel.model.definitions import WITH_REPAIR
from relmodel.numerics import Array
from relmodel.support import limits, progress
from relmodel.support.errors import RelmodelError

_EXACT = SearchSettings(
    step=1e-7, tolerance=1e-13, columns=4_000, rounds=12, climbs=5, is_costly=False
)
_LARGE = SearchSettings(
    step=1e-7, tolerance=1e-9, columns=2_000, rounds=6, climbs=2, is_costly=False
)
_COSTLY = SearchSettings(step=1e-5, tolerance=1e-8, columns=40, rounds=3, climbs=2)
_SIMULATED = SearchSettings(step=0.2, tolerance=1e-2, columns=0, rounds=1, climbs=1, slopes=3)
# Where a grid is out by this part, the worst case that it locates is out by about the square.
_GRID_ERROR = 3e-4
_FEW, _MANY = 12, 60  # records
_PROBES = (0.3, 1.1)  # cumulative hazards that are added to a record, to see if it is in series


class Solution(NamedTuple):
    """A bound as a level, with the local worst cases that were found on the way to it."""

    level: float
    peaks: list[Peak]
    shares: list[float]  # of the doubt, by source
    radius: float = 1.0  # of the limit, which an allowance for bias widens
    correction: float = 1.0  # the level over that which the search went by


class BoundSolver:
    """The records behind one figure, ready to be searched for its bound.

    The risk is 1 minus the confidence. `pooled` lists the sources that count as one series.
    """

    def __init__(self, instance: Instance, request: BoundRequest) -> None:
        self.request = request
        graph = request.study(instance).graph
        self.model = UncertainModel(instance, graph, request.measure in WITH_REPAIR)
        self.sources = self.model.sources
        self.levels = Levels(self.model.instance if self.sources else instance, request)
        self._name, self._has_negation = graph.root, bool(graph.negations)
        self._require_within(limits.RECORDS_POOLED, len(self.sources))
        self.pooled = self._in_series()
        # Of those that are pooled, the first stands for all.
        left_out = set(self.pooled[1:])
        self._leads = [index for index in range(len(self.sources)) if index not in left_out]
        self._groups = record_groups(graph, [self.sources[index] for index in self._leads])
        if self._has_negation:
            self._groups = [list(range(len(self._leads) + 1))]
        self.settings, most_records = self._choose_settings()
        self._require_within(most_records, len(self._leads))
        self._solutions: dict[tuple[float, frozenset[int]], Solution] = {}

    def _choose_settings(self) -> tuple[SearchSettings, int]:
        """Return how hard to search, and the most records that can be afforded that way."""
        simulated = [s for s in self.sources if not self.levels.simulated.isdisjoint(s.elements)]
        self._require_within(limits.RECORDS_SIMULATED, len(simulated), " in simulated groups")
        if simulated:
            return _SIMULATED, limits.RECORDS_INTEGRATED
        if self.levels.method != "exact" or self.request.measure in ("mttf", *WITH_REPAIR):
            return _COSTLY, limits.RECORDS_INTEGRATED
        return (_EXACT if len(self._leads) <= _MANY else _LARGE), limits.RECORDS

    @property
    def is_cheap(self) -> bool:
        """Whether a whole new search is quick enough to be run again and again."""
        if self.settings is _SIMULATED:
            return False
        return len(self._leads) == 1 or (self.settings is _EXACT and len(self._leads) <= _FEW)

    @property
    def is_repeatable(self) -> bool:
        """Whether a whole new search is quick enough to be run once more."""
        return self.is_cheap or (self.settings is _COSTLY and len(self._leads) <= _FEW)

    def _require_within(self, limit: int, records: int, where: str = "") -> None:
        if records > limit:
            raise RelmodelError(
                f"{self._name} rests on {records:,} test records{where}, and a confidence bound on "
                f"its {self.request.measure} is limited to {limit:,}",
                "write like parts as copies of one, which share a record; or bound one block",
            )

    def _in_series(self) -> list[int]:
        """Return the exact pass/fail records that are in series, the fewest trials first.

        A record is in series if adding to its hazard adds just as much to the block's.
        """
        counts = {n: s.kind.trials for n, s in enumerate(self.sources) if s.kind.trials}
        if len(counts) < 2 or self.levels.is_simulated:
            return []
        columns = 1 + len(_PROBES) * len(counts)
        values = {}
        for source in self.sources:
            for name, value in source.kind.estimates.items():
                one = np.full(columns, value)
                values[source.params[name]] = Probability(one, 1 - one)
        for place, index in enumerate(counts):
            # All are unreliable here, so that nothing in parallel seems to be in series.
            hazard = np.full(columns, 0.2)
            hazard[1 + place :: len(counts)] += _PROBES
            param = self.sources[index].params["reliability"]
            values[param] = Probability(np.exp(-hazard), -np.expm1(-hazard))
        levels = self.levels.roughly_at(values)
        with np.errstate(invalid="ignore"):
            gains = (levels[1:] - levels[0]).reshape(len(_PROBES), -1).T
        adds = (np.abs(gains - _PROBES) < 1e-7).all(axis=1).tolist()
        in_series = [index for index, is_series in zip(counts, adds, strict=True) if is_series]
        return sorted(in_series, key=counts.__getitem__) if len(in_series) > 1 else []

    def _record(self, index: int, risk: float, doubled: Collection[int]) -> Record:
        """Return one source's record, or for the first that is pooled, that of the whole series."""

        def effort(source: int) -> int:
            return 2 if source in doubled else 1

        if index not in self.pooled[:1]:
            return self.sources[index].kind.record(risk, effort(index))
        # Lindstrom-Madden: the fewest trials of any, with failures that give the series' estimate.
        counts = {member: self.sources[member].kind.trials or (1, 0) for member in self.pooled}
        fewest = min(trials * effort(member) for member, (trials, _) in counts.items())
        hazard = sum(
            -math.log1p(-failures / trials) if failures < trials else math.inf
            for trials, failures in counts.values()
        )
        return Trials(fewest, -fewest * math.expm1(-hazard), "exact", risk)

    def _values(
        self, records: Sequence[Record], points: Array, nudge: float = 0.0
    ) -> dict[str, Probability]:
        """Return the values of the stand-ins at each column of `points`.

        A nudge raises the hazard of each record's elements in turn, from the second column.
        """
        progress.report("finding the confidence bound")
        perfect = Probability(np.ones(points.shape[1]), np.zeros(points.shape[1]))
        values = {self.sources[index].params["reliability"]: perfect for index in self.pooled[1:]}
        row = 0
        for index, record in zip(self._leads, records, strict=False):
            params = self.sources[index].params
            arguments = record.values(points[row : row + record.size])
            values |= {params[name]: value for name, value in arguments.items()}
            row += record.size
        factors = {param: np.ones(points.shape[1]) for param in self.model.factors.values()}
        if nudge:
            for column, index in enumerate(self._leads, 1):
                for element in self.sources[index].elements:
                    factors[self.model.factors[element]][column] += nudge
        values |= {param: Probability(factor, 1 - factor) for param, factor in factors.items()}
        return values

    def _heights(
        self, records: Sequence[Record], points: Array, nudge: float = 0.0, is_rough: bool = True
    ) -> Array:
        values = self._values(records, points, nudge)
        levels = self.levels.roughly_at(values) if is_rough else self.levels.at(values)
        with np.errstate(divide="ignore"):
            return levels if self.request.measure == "mttf" else np.log(levels)

    def _widened(self, search: WorstCaseSearch, peak: Peak, risk: float) -> Peak:
        """Allow for a bias: the logarithm of a product of estimates is low by half its variance.

        With no failures there is none, and the bound is the best that is valid (Buehler, 1957).
        """
        from scipy.special import ndtri

        records = search.records[: len(self._leads)]
        failures = np.array([record.failures for record in records])
        is_biased = any(record.bias(len(records)) for record in records)
        if not (is_biased and failures.any() and peak.point.any()):
            return peak
        nudge = max(self.settings.step, 1e-5)
        heights = self._heights(
            search.records, np.tile(peak.point[:, None], 1 + len(failures)), nudge
        )
        with np.errstate(invalid="ignore"):
            # How often each record is in the cut set that fails the system.
            parts = np.minimum(np.nan_to_num(np.abs(heights[1:] - heights[0]) / nudge), 1)
        order = max(float(parts.sum()), 1.0)
        bias = parts @ [record.bias(order) for record in records] / order
        bias *= min(1.0, parts[failures > 0].sum())
        if bias < 1e-4:
            return peak
        return search.climb(peak.point, 1 + bias / (0.5 - float(ndtri(risk))))

    def solve(
        self, risk: float, doubled: Collection[int] = (), near: Solution | None = None
    ) -> Solution:
        """Return the bound at this risk, with the `doubled` sources tested twice as much.

        `near` is the solution of a like problem, whose peaks are then the only starts.
        """
        if not self.sources:
            return Solution(float(self.levels.at({})[0]), [], [])
        if near is not None:
            return self._solve(risk, doubled, near)
        if (key := (risk, frozenset(doubled))) not in self._solutions:
            self._solutions[key] = self._solve(risk, doubled, None)
        return self._solutions[key]

    def _search(self, risk: float, doubled: Collection[int], is_rough: bool) -> WorstCaseSearch:
        records = [self._record(index, risk, doubled) for index in self._leads]
        if self._has_negation:
            # The worst case may then lie inside the limit, and this takes up the rest of the cost.
            records.append(Slack())
        heights = partial(self._heights, records, is_rough=is_rough)
        return WorstCaseSearch(records, heights, self.settings)

    def along(self, risk: float, near: Solution) -> float:
        """Return the worst level at this risk in the directions of another solution's peaks.

        It takes no climb, and is close to the bound if the two risks are close.
        """
        search = self._search(risk, (), is_rough=True)
        starts = [peak.point for peak in near.peaks if peak.point.any()]
        worst = max(search.at_limit(starts, near.radius), key=lambda peak: peak.height)
        level = worst.height if self.request.measure == "mttf" else math.exp(worst.height)
        return level * near.correction

    def _solve(
        self, risk: float, doubled: Collection[int], near: Solution | None, is_rough: bool = True
    ) -> Solution:
        search = self._search(risk, doubled, is_rough)
        records = search.records
        starts = [peak.point for peak in near.peaks if peak.point.any()] if near else []
        if starts and search.size > 1:
            peaks = distinct(search.climb_all(starts))
        else:
            peaks = search.peaks(self._groups)
        worst = distinct([self._widened(search, peak, risk) for peak in peaks])[0].point
        if search.is_open(worst):
            raise RelmodelError(
                f"the data behind {self._name} are too few to bound it with this confidence",
                "lower the confidence, or fit a distribution with fewer parameters",
            )
        shares = [0.0] * len(self.sources)
        for index, record, rows in zip(self._leads, records, search.rows, strict=False):
            shares[index] = record.cost(worst[rows])
        for index in self.pooled:
            shares[index] = shares[self.pooled[0]]
        values = self._values(records, worst[:, None])
        level = float(self.levels.at(values)[0])
        solution = Solution(level, peaks, shares, max(math.sqrt(search.cost(worst)), 1.0))
        if self.levels.on_grid is None:
            return solution
        rough = float(self.levels.roughly_at(values)[0])
        if 0 < rough < math.inf:
            solution = solution._replace(correction=level / rough)
        if is_rough and search.size > 1 and not math.isclose(rough, level, rel_tol=_GRID_ERROR):
            return self._solve(risk, doubled, solution, is_rough=False)
        return solution


def bound_solver(instance: Instance, request: BoundRequest) -> BoundSolver:
    """Return the solver for a figure, which a prediction and the verdict on its target share."""
    study, is_hazard = request.study(instance), request.measure in AFTER_AN_AGE
    key = study.evaluator, study.name, is_hazard or request.measure, request.time, request.age
    return instance.remembered(key, lambda: BoundSolver(instance, request))
