"""A Monte Carlo estimate of the same model, as a check that shares no formula with the rest."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import no_time
from relmodel.analysis.notes.sampling import out_of_budget
from relmodel.analysis.simulation.jackknife import SimulatedFigure, figure_of_machine
from relmodel.analysis.simulation.simulator import Simulator, Sums, WithoutRepair, WithRepair
from relmodel.dynamic.simulation.profiles import FEW
from relmodel.dynamic.views import Figure
from relmodel.evaluation.repaired_causes import require_plain_causes
from relmodel.model.definitions import Element
from relmodel.support import limits
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import STANDARD_ERRORS, Method
from relmodel.support.result import Result
from relmodel.support.sampling import PRECISION
from relmodel.support.text import figure

# The missions to start with at the usual precision, and at the roughest.
_USUAL, _FEWEST = 1_000_000, 10_000


@dataclass(frozen=True)
class Estimate(Result):
    """A simulated figure, with `lower` and `upper` as the ends of its confidence interval."""

    value: float
    standard_error: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Simulation(Result):
    """A block's figures from simulated missions, each with its confidence interval.

    Of so many `missions`, `failures` failed. `lower` and `upper` bound the `reliability` at
    `confidence`. `mttf`, and with repair the availabilities `point` and `mean`, each have a `value`
    and an interval.

    Where those missions are too few for the precision, and their number was not given, a
    probability comes from further ones. With no failure seen in any, `one_sided` is true and the
    two probabilities are one-sided bounds.

    >>> import relmodel
    >>> simulation = relmodel.loads("system s = fixed(0.9)").simulate(missions=10_000)
    >>> simulation.missions, round(simulation.reliability, 1)
    (10000, 0.9)
    """

    title: str | None
    block: str
    time: float | None
    time_unit: str
    method: Method
    seed: int
    missions: int
    failures: int
    confidence: float
    reliability: float
    unreliability: float
    one_sided: bool
    standard_error: float
    lower: float
    upper: float
    mttf: Estimate | None
    missions_with_repair: int | None
    point: Estimate | None
    mean: Estimate | None
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]


def simulate(
    instance: Instance,
    time: float | None,
    block: str | None,
    count: Fraction | None,
    confidence: Fraction,
    executor: Executor | None,
) -> Simulation:
    """Return what `count` missions show without repair, and as many with it if it is given.

    Without a `count`, each probability is simulated until it has the precision that is set.
    """
    _require_valid(count, confidence)
    simulator, level = Simulator(instance, block, executor), float(confidence)
    rough = min(PRECISION / simulator.sampling.precision, 1.0)
    missions = int(count or max(round(_USUAL * rough**2), _FEWEST))
    things = [part.definition for part in simulator.graph.parts.values()]
    ages = any(isinstance(thing, Element) and thing.life.depends_on_time for thing in things)
    if time is None and ages:
        raise no_time(simulator.graph.root)
    end, refiner = time or 0.0, _Refiner(simulator, level, is_wanted=count is None)
    sums = simulator.without_repair(end, missions)
    failures = sums.hits(WithoutRepair.FAILED)
    counted = _clopper_pearson(sums, WithoutRepair.FAILED, level)
    fails = refiner.better("the reliability", counted, Figure("point", end), repairs=False)
    mttf, repaired, point, mean, left_out = None, None, None, None, []
    has_life = ages and not simulator.missions.has_negation
    if has_life and math.isfinite(sums.mean(WithoutRepair.LIFE)):
        if doubt := _doubt_of_mean(simulator, sums):
            left_out.append(f"the MTTF is left out, as {doubt}")
        else:
            mttf = _student(sums, WithoutRepair.LIFE, simulator.error_of_life(sums), level)
    try:
        if any(thing.attributes.is_repaired for thing in things):
            require_plain_causes(simulator.graph, instance.setting)
            repaired = simulator.with_repair(end, missions)
            point = _clopper_pearson(repaired, WithRepair.ENDS_DOWN, level)
            point = refiner.better("the availability at the end", point, Figure("point", end))
            mean = _down_time(simulator, repaired, end, level)
            mean = refiner.better(
                "the mean availability", mean, Figure("mean" if end else "point", end)
            )
    except RelmodelError as error:
        left_out.append(f"availability is left out: {error.message}")
    return Simulation(
        title=instance.definitions.title,
        block=simulator.graph.root,
        time=time,
        time_unit=instance.definitions.units.symbol,
        method="simulated",
        seed=simulator.sampling.seed,
        missions=sums.missions,
        failures=failures,
        confidence=level,
        reliability=1 - fails.value,
        unreliability=fails.value,
        one_sided=not failures and fails is counted,
        standard_error=fails.standard_error,
        lower=1 - fails.upper,
        upper=1 - fails.lower,
        mttf=mttf,
        missions_with_repair=repaired and repaired.missions,
        point=point and _complement(point),
        mean=mean and _complement(mean),
        assumptions=(*_notes(mttf is not None, repaired is not None), *refiner.notes()),
        warnings=(
            *instance.warnings_on(block),
            *left_out,
            *_cautions(sums, repaired, level, missions, refiner),
            *out_of_budget(refiner.shortfalls, simulator.sampling),
        ),
    )


class _Refiner:
    """It replaces a count that is too rough by further missions, which may branch."""

    def __init__(self, simulator: Simulator, level: float, is_wanted: bool) -> None:
        self.simulator, self.level, self.is_wanted = simulator, level, is_wanted
        self.replaced: dict[str, SimulatedFigure] = {}
        self.shortfalls: list[str] = []

    def better(self, name: str, count: Estimate, figure: Figure, repairs: bool = True) -> Estimate:
        """Return a chance of being down: the count if it is precise, and else the better of two."""
        from scipy.special import ndtri

        sampling, error = self.simulator.sampling, count.standard_error
        if not self.is_wanted or (count.lower > 0 and error <= sampling.precision * count.value):
            return count
        with np.errstate(all="ignore"):
            profile = self.simulator.profiler.profile(figure, repairs=repairs)
            further = figure_of_machine(profile, sampling)
        if further.is_out_of_budget:
            self.shortfalls.append(name)
        value, finer = further.down.value, further.down.standard_error
        if finer is None or profile.hits < FEW or (count.lower > 0 and finer >= error):
            return count
        self.replaced[name] = further
        half = float(ndtri((1 + self.level) / 2)) * finer
        return Estimate(value, finer, max(value - half, 0.0), min(value + half, 1.0))

    def notes(self) -> Iterator[str]:
        """Yield where each figure that was replaced comes from."""
        for name, further in self.replaced.items():
            profile = further.profiles[0]
            how = ", which branch to resolve rare failures" if profile.has_branched else ""
            yield (
                f"For its precision, {name} comes from {profile.batches.missions:,} other missions"
                f"{how}. Its interval is from the scatter of their batches."
            )


def _doubt_of_mean(simulator: Simulator, sums: Sums) -> str | None:
    """Return why the mean life would be further off than its standard error says, if so."""
    error = simulator.error_of_life(sums)
    if math.isinf(error):
        return "some missions may never fail, though none of those was drawn"
    row = WithoutRepair.LIFE
    if sums.has_long_tail(row) or error > max(sums.error(row), sums.mean(row) / STANDARD_ERRORS):
        return "it rests on a few very long lives, so that its error cannot be told"
    return None


def _require_valid(missions: Fraction | None, confidence: Fraction) -> None:
    if missions is not None and (missions.denominator != 1 or not 2 <= missions <= limits.MISSIONS):
        raise RelmodelError(
            f"the number of missions is a whole number from 2 to the limit of {limits.MISSIONS:,}"
        )
    if not 0 < confidence < 1:
        shown = figure(float(confidence), 15)
        hint = f"did you mean {shown}%?" if 1 < confidence < 100 else "write it like 95% or 0.95"
        raise RelmodelError(f"the confidence must lie between 0 and 1, not at {shown}", hint)


def _clopper_pearson(sums: Sums, row: int, level: float) -> Estimate:
    """Return a proportion with its exact interval. With no hits, it is the one-sided bound."""
    from relmodel.numerics.beta import beta_quantile

    hits, total, tail = sums.hits(row), sums.missions, (1 - level) / 2
    if not hits:
        bound = -math.expm1(math.log1p(-level) / total)
        return Estimate(bound, 1 / total, 0.0, bound)
    lower = beta_quantile(hits, total - hits + 1, below=tail)
    upper = beta_quantile(hits + 1, total - hits, below=1 - tail) if hits < total else 1.0
    return Estimate(hits / total, max(sums.error(row), 1 / total), lower, upper)


def _student(sums: Sums, row: int, error: float, level: float) -> Estimate:
    """Return the mean life or down time, with Student's interval."""
    from scipy.special import stdtrit

    mean = sums.mean(row)
    half = float(stdtrit(sums.missions - 1, (1 + level) / 2)) * error
    return Estimate(mean, error, max(mean - half, 0.0), mean + half)


def _down_time(simulator: Simulator, sums: Sums, time: float, level: float) -> Estimate:
    """Return the part of the time that the block is down.

    With few outages Student's interval is too narrow. The share of missions that are ever down is
    then used, since the block is down no more of the time than that.
    """
    error = simulator.error_of_down_time(sums, time)
    time_down = _student(sums, WithRepair.TIME_DOWN, error, level)
    outages = sums.hits(WithRepair.EVER_DOWN)
    if outages >= FEW:
        return replace(time_down, upper=min(time_down.upper, 1))
    ever_down = _clopper_pearson(sums, WithRepair.EVER_DOWN, level)
    if not outages and not time_down.value:
        return ever_down
    return replace(time_down, lower=0.0, upper=max(ever_down.upper, time_down.upper))


def _complement(estimate: Estimate) -> Estimate:
    return Estimate(
        1 - estimate.value, estimate.standard_error, 1 - estimate.upper, 1 - estimate.lower
    )


def _notes(has_mean: bool, has_repair: bool) -> Iterator[str]:
    yield "Intervals on probabilities are Clopper-Pearson's, which never cover too little."
    if has_mean or has_repair:
        yield "Intervals on means are Student's, which holds for many missions."
    if has_repair:
        yield "Reliability ignores repair. Availability comes from other missions, with repair."


def _cautions(
    sums: Sums, repaired: Sums | None, level: float, asked: int, refiner: _Refiner
) -> Iterator[str]:
    if sums.missions < asked:
        yield (
            f"the groups make each mission so much work that {sums.missions:,} are run in place "
            f"of {asked:,}; a larger --budget runs more"
        )
    unseen = {"the reliability": "no mission failed"} if not sums.hits(WithoutRepair.FAILED) else {}
    if repaired and not repaired.hits(WithRepair.ENDS_DOWN):
        unseen["the availability at the end"] = "no mission ended down"
    if repaired and not repaired.mean(WithRepair.TIME_DOWN):
        unseen["the mean availability"] = "no mission was ever down"
    for name, cause in unseen.items():
        if name not in refiner.replaced:
            bound = f"a bound at {figure(100 * level)}% confidence"
            yield f"{cause}, so {name} is {bound}, not an estimate"
