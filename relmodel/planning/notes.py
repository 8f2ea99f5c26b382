"""These sentences say what a model's test plan rests on, and what to beware of."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import assert_never

from relmodel.allocation.methods import REDUNDANCY
from relmodel.allocation.results import Allocation
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.evidence.plans.growth import LONG_YEARS, rule_note
from relmodel.evidence.plans.risks import percent
from relmodel.model.block_kinds import BlockKind
from relmodel.model.definitions import WITH_REPAIR, Element, Target
from relmodel.planning.demonstration import MANY_TRIALS, Demonstration
from relmodel.planning.spares import Spares, Use
from relmodel.planning.terms import PlanTerms
from relmodel.support.text import figure, listing

_MOST_NAMED = 8
_AS_PREDICTED = ("locked", "unchanged", "simulated")


def _named(names: Iterable[str]) -> str:
    return listing(list(dict.fromkeys(names)), most=_MOST_NAMED)


def on_allocation(allocation: Allocation[Instance], targets: list[Target]) -> Iterator[str]:
    """Yield the notes on where the requirements come from, and on what the tests show."""
    if allocation.method == REDUNDANCY:
        yield "The choose groups are as allocate decides, on each element's prediction."
    else:
        held = f", with {percent(allocation.margin)} held back" if allocation.margin else ""
        yield f"Requirements are those of allocate by {allocation.method}{held}."
    if targets:
        yield (
            "Each risk is for one test alone. Passing the tests of all the parts does not show a "
            "target with that confidence; put their results in the model to get its bound."
        )
    if any(target.measure == "mttf" for target in targets):
        yield (
            "Trials for an MTTF target last that MTTF, and show it only if the life has the "
            "predicted shape."
        )
    if any(target.measure in WITH_REPAIR for target in targets):
        yield "Repair times are taken to be as in the model; no test of them is planned."


def on_tests(tests: Sequence[Demonstration], terms: PlanTerms, study: Study) -> Iterator[str]:
    """Yield the assumptions behind the tests that are planned."""
    planned = [test for test in tests if test.test]
    if planned and terms.failures is None:
        yield (
            "Each test is the shortest that an item just at its requirement passes with no more "
            f"than the consumer's risk, and that one {figure(terms.ratio)} times as good fails "
            f"with no more than {percent(terms.producer_risk)}."
        )
    elif planned:
        yield "Each test is the shortest that keeps the consumer's risk with these failures."
    if any(test.test == "mtbf" for test in planned):
        yield "An MTBF test is for a constant failure rate. What fails is repaired or replaced."
    if timed := [test.name for test in planned if test.trials and test.operating_time]:
        yield (
            f"No constant rate, so no MTBF test: {_named(timed)}. Each trial starts as a mission "
            "does, new or at the age given. It shows the reliability for its own length, and for "
            "another only if the life has the model's shape."
        )
    if shots := [test.name for test in planned if test.operating_time is None]:
        yield f"Independent of time, so tried once in each trial, with no growth: {_named(shots)}."
    if any(
        part.place.duties or part.definition.attributes.duty for part in study.graph.parts.values()
    ):
        yield "Test times and MTBFs count only the time that the item operates."
    used = {test.name: test.test_usage for test in planned if test.test_usage is not None}
    if used:
        totals = _named(f"{figure(total)} for {name}" for name, total in used.items())
        yield f"Items run at their usage. In what each one's life counts, its test is {totals}."
    if kept := [test.name for test in planned if test.status in _AS_PREDICTED]:
        yield f"Not changed by the allocation, so tested for the predicted value: {_named(kept)}."
    if any(test.growth_time is not None for test in tests):
        yield (
            "Growth is to the constant MTBF that gives the required reliability, at a rate of "
            f"{figure(terms.alpha)}. "
            f"{rule_note(terms.hours)} A goal beyond the prediction may need a new design, and to "
            "pass its test an item must grow further still."
        )
    if planned and terms.hours is None:
        yield f"The model is in {study.unit}, so it does not say how many years a test takes."


def _has_waiting_members(kind: BlockKind | None) -> bool:
    match kind:
        case BlockKind.STANDBY:
            return True
        case BlockKind.SERIES | BlockKind.PARALLEL | BlockKind.KOFN | BlockKind.NETWORK:
            return False
        case BlockKind.LOAD_SHARING | BlockKind.FAILED | BlockKind.CHOOSE | None:
            return False
        case _:
            assert_never(kind)


def on_spares(spares: Mapping[str, Spares], use: Use, study: Study) -> Iterator[str]:
    """Yield the assumptions behind the counts of spares."""
    yield (
        "Every failure takes one new spare at once, from a stock that is not refilled. The "
        "confidence is for each element's stock alone."
    )
    if ageing := [name for name, stock in spares.items() if stock.distribution == "renewal"]:
        yield f"Replacements are counted from the life, on a grid of times: {_named(ageing)}."
    if shots := [name for name, stock in spares.items() if stock.distribution == "binomial"]:
        missions = "one mission" if use.missions == 1 else f"each of {use.missions:,} missions"
        yield f"Tried once in {missions}, and replaced only if they fail: {_named(shots)}."
    if groups := [g.definition.name for g in study.graph.groups if _has_waiting_members(g.kind)]:
        yield f"All members of {_named(groups)} count as running, which overstates their demand."
    things = (part.definition for part in study.graph.parts.values())
    if struck := [name for t in things if isinstance(t, Element) for name in t.cause_of]:
        yield (
            f"The demand for {_named(struck)} includes common causes, but as failures one by one. "
            "Together they can empty a stock sooner."
        )


def warnings(
    allocation: Allocation[Instance] | None,
    tests: Sequence[Demonstration],
    spares: Mapping[str, Spares],
    terms: PlanTerms,
) -> Iterator[str]:
    """Yield warnings about tests that are out of reach, long or risky, and missing spares."""
    if not tests:
        yield "there is no target, so only spares are planned"
    if allocation is not None and not allocation.feasible:
        limits = f", limited by {_named(allocation.limited_by)}" if allocation.limited_by else ""
        yield (
            f"the allocation is out of reach{limits}; the parts' tests are for the best figures "
            "that can be had, and passing them would not meet it"
        )
    long = sorted((t for t in tests if (t.years or 0) >= LONG_YEARS), key=lambda t: -(t.years or 0))
    if long:
        lengths = _named(f"{test.name} ({figure(test.years, 3)} years)" for test in long)
        yield (
            f"tests would run for {LONG_YEARS} years or more: {lengths}; try more --units, a "
            "higher --ratio or --failures 0, or rely on other evidence"
        )
    if many := [test for test in tests if (test.trials or 0) > MANY_TRIALS]:
        counts = _named(f"{test.name} ({test.trials:,})" for test in many)
        yield f"tests would take more than {MANY_TRIALS:,} trials: {counts}"
    if slow := [test.name for test in tests if (test.growth_years or 0) >= LONG_YEARS]:
        yield f"growth would take {LONG_YEARS} years or more: {_named(slow)}"
    if risky := [test.name for test in tests if (test.producer_risk or 0) > terms.producer_risk]:
        stated = percent(terms.producer_risk)
        yield f"with these failures allowed, the producer's risk is above {stated}: {_named(risky)}"
    missing: dict[str, list[str]] = {}
    for name, stock in spares.items():
        if stock.reason:
            missing.setdefault(stock.reason, []).append(name)
    for reason, names in missing.items():
        yield f"spares are missing for {_named(names)}: {reason}"
