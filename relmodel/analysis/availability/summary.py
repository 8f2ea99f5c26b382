"""The availability and maintainability of a block, as a result."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from relmodel.analysis.availability.maintainability import repair_times
from relmodel.analysis.availability.simulated import SimulatedAvailability
from relmodel.analysis.availability.source import AvailabilitySource, availability_source
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.notes.assumptions import assumptions
from relmodel.analysis.targets.check import verdicts_beside_figures
from relmodel.analysis.targets.verdicts import Verdict, cautions, targets_in
from relmodel.dynamic.views import Figure
from relmodel.model.definitions import WITH_REPAIR
from relmodel.model.units import TIME
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import Estimate, Method, least_exact
from relmodel.support.result import Result, defined, unlisted
from relmodel.support.text import listing

# The PFDavg below which each safety integrity level starts, by IEC 61508-1, table 2.
_SIL_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)


@dataclass(frozen=True)
class Accuracy(Result):
    """How well a chance of being down is known: a relative error, or a standard error.

    With `upper_bound` that chance is too small to resolve. It is then a bound, and has neither.
    """

    method: Method
    relative_error: float | None
    standard_error: float | None
    upper_bound: bool


@dataclass(frozen=True)
class Availability(Result):
    """A block's availability, how often and how long it is down, and its repair times.

    In the long run it is up for the share `steady_state`, and down for `unavailability`. It fails
    `frequency` times in a unit of time, and is up for `mtbf` and down for `mdt` on average. `point`
    is the availability at `time`. `mean` is the average up to then, `pfd` its complement, and `sil`
    the band of that for a safety function.

    `mttr` is the mean of all repairs, and 95% of them end within `repair_time_95`.
    `maintainability` is the chance that one ends `within` the time asked. `accuracy` has the error
    of each chance, and of a simulated `frequency`.

    >>> import relmodel
    >>> pump = relmodel.element("pump", "exponential(mtbf = 990 h)", mttr="10 h")
    >>> figures = relmodel.build(pump).availability()
    >>> round(figures.steady_state, 6), round(figures.mdt, 6)
    (0.99, 10.0)
    """

    title: str | None
    block: str
    time: float | None
    time_unit: str
    steady_state: float | None
    unavailability: float | None
    point: float | None
    point_unavailability: float | None
    mean: float | None
    pfd: float | None
    sil: int | None
    frequency: float | None
    mtbf: float | None
    mdt: float | None
    downtime_per_year: float | None
    mttr: float | None
    repair_time_95: float | None
    within: float | None
    maintainability: float | None
    method: Method
    accuracy: dict[str, Accuracy]
    seed: int | None
    targets: tuple[Verdict, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    _has_pfd_target: bool = unlisted()


def availability(
    instance: Instance, time: float | None, block: str | None, within: float | None
) -> Availability:
    """Return a block's figures with repair: in the long run, and up to any time that is given."""
    study = instance.study(block)
    source = availability_source(instance, study)
    warnings = list(instance.warnings_on(block))
    # Each of these is a chance of being down, so its complement is an availability.
    steady = point = mean = Estimate.unknown()
    estimates: dict[str, Estimate] = {}
    frequency = math.nan
    try:
        steady, frequency = source.long_run()
        estimates["steady_state"] = steady
    except RelmodelError as error:
        if time is None:
            raise
        warnings.append(f"the long run is left out: {error.message}")
    if time is not None:
        point, mean = source.point(time), source.mean(time)
        estimates |= {"point": point, "mean": mean}
    if study.can_recover and not _counts_every_failure(source):
        # With a negation, a repair too can fail the system, which the flows do not count.
        frequency = math.nan
    units, repairs = instance.definitions.units, repair_times(study, within)
    chosen = [target for target in targets_in(instance, block) if target.measure in WITH_REPAIR]
    verdicts, of_targets = verdicts_beside_figures(instance, chosen, time)
    warnings += [*_cautions(study, source, time, estimates), *of_targets]
    measures = {verdict.measure for verdict in verdicts if verdict.block == study.name}
    is_safety = "pfd" in measures or ("availability" not in measures and _is_all_tested(study))
    method = least_exact(estimate.method for estimate in estimates.values())
    accuracy = {name: _accuracy(estimate) for name, estimate in estimates.items()}
    if isinstance(source, SimulatedAvailability) and (rate := source.frequency()) and frequency > 0:
        accuracy["frequency"] = _accuracy(rate)
    return Availability(
        title=instance.definitions.title,
        block=study.name,
        time=time,
        time_unit=study.unit,
        steady_state=defined(steady.complement),
        unavailability=defined(steady.value),
        point=defined(point.complement),
        point_unavailability=defined(point.value),
        mean=defined(mean.complement),
        pfd=defined(mean.value),
        sil=_sil(mean) if is_safety and time is not None else None,
        frequency=defined(frequency),
        mtbf=_per_failure(steady.complement, frequency),
        mdt=_per_failure(steady.value, frequency),
        downtime_per_year=defined(steady.value * units.sizes["y"]) if units.clock == TIME else None,
        mttr=repairs.mean,
        repair_time_95=repairs.longest,
        within=within,
        maintainability=repairs.chance,
        method=method,
        accuracy=accuracy,
        seed=study.setting.sampling.seed if method == "simulated" else None,
        targets=verdicts,
        assumptions=(
            *assumptions(study, with_repair=True),
            *_notes(study, source, time, "pfd" in measures, repairs.mean),
        ),
        warnings=tuple(dict.fromkeys([*warnings, *cautions(instance, verdicts, time)])),
        _has_pfd_target="pfd" in measures,
    )


def _counts_every_failure(source: AvailabilitySource) -> bool:
    """Return whether the long run is simulated as a whole, so that failures are simply counted."""
    return isinstance(source, SimulatedAvailability) and Figure("long_run") in source.as_a_whole


def _is_all_tested(study: Study) -> bool:
    """Return whether every failure hides until a proof test, as in a low-demand function."""
    ageing = [element for element in study.plan.elements.values() if element.life.depends_on_time]
    return bool(ageing) and all(each.attributes.test_interval is not None for each in ageing)


def _per_failure(chance: float, frequency: float) -> float | None:
    if frequency:
        return defined(chance / frequency)
    return math.inf if chance == 1 else None


def _sil(pfd: Estimate) -> int:
    """Return the safety integrity level that even a pessimistic PFDavg reaches, or else 0."""
    worst = pfd.pessimistic(higher_is_better=False).value
    return len([limit for limit in _SIL_LIMITS if worst < limit])


def _accuracy(estimate: Estimate) -> Accuracy:
    return Accuracy(
        estimate.method, estimate.relative_error, estimate.standard_error, estimate.is_bound
    )


def _notes(
    study: Study,
    source: AvailabilitySource,
    time: float | None,
    is_safety: bool,
    mttr: float | None,
) -> Iterator[str]:
    given = [element.attributes for element in study.plan.elements.values()]
    if any(attributes.test_interval is not None for attributes in given):
        yield (
            "A proof test takes no time, finds every failure, and leaves a working element as old "
            "as it was. The figure at the very time of a test is for just before it."
        )
    if any(
        attributes.test_interval is not None and attributes.repair is None for attributes in given
    ):
        yield "Where no repair time is given, a failure that a test finds is mended at once."
    if is_safety:
        yield (
            "The SIL is the band of IEC 61508 for low demand that the PFDavg lies in. The standard "
            "also asks for hardware fault tolerance and systematic capability."
        )
    if mttr is not None:
        yield "Repair times are over all repairs, with each element weighted by 1 / its MTTF."
    if isinstance(source, SimulatedAvailability):
        yield from source.notes(time)
    elif source.renewals:
        yield "The error of a renewal equation is estimated by solving it with half the bandwidth."


def _cautions(
    study: Study, source: AvailabilitySource, time: float | None, estimates: dict[str, Estimate]
) -> Iterator[str]:
    if never := study.never_repaired:
        yield (
            f"no repair is given for {listing(never, most=6)}, so a failure there is for good, "
            "and counts as such in the long run; add mttr or test_interval"
        )
    if study.can_recover and not _counts_every_failure(source):
        yield "with failed(...), the frequency, MTBF and mean down time are left out"
    if isinstance(source, SimulatedAvailability):
        yield from source.cautions(time)
    elif "steady_state" in estimates:
        yield from source.cautions()
    if any(estimate.is_bound for estimate in estimates.values()):
        is_simulated = any(
            each.is_bound and each.method == "simulated" for each in estimates.values()
        )
        how = " at 95% confidence" if is_simulated else ""
        yield f"a chance of being down that is too small to resolve is given as an upper bound{how}"
