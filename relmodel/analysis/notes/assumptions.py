"""What a result rests on, in sentences."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from relmodel.analysis.base.study import Study
from relmodel.analysis.notes.sampling import out_of_budget
from relmodel.analysis.notes.test_records import estimate_notes
from relmodel.language.loader import foreign_format
from relmodel.model.block_kinds import BlockKind
from relmodel.model.definitions import WITH_REPAIR, Block, Definition, Element
from relmodel.structure.parts import Part
from relmodel.support.estimate import NUMERICAL_TOLERANCE
from relmodel.support.text import figure, listing, probability

_MOST_NAMED = 20

TOO_FEW = (
    "at some points the simulation saw too few failures; add three standard errors for a bound"
)


def assumptions(study: Study, with_repair: bool = False) -> Iterator[str]:
    """Yield a sentence for each thing that a block's figures take for granted."""
    things = [
        part.definition for part in study.graph.parts.values() if part.name == part.place.name
    ]
    things = list({thing.name: thing for thing in things}.values())
    causes = [thing for thing in things if isinstance(thing, Element) and thing.cause_of]
    lead = "Elements fail independently of each other"
    if causes or any(group.kind is BlockKind.LOAD_SHARING for group in study.graph.groups):
        lead += " except as stated below"
    if with_repair:
        yield f"{lead}. Each has a repairer of its own, and comes back as good as new."
    elif any(thing.attributes.is_repaired for thing in things):
        yield f"{lead}. Reliability ignores the repair data; availability uses it."
    else:
        yield f"{lead}, and nothing is repaired."
    yield from _shared(study, {cause.name for cause in causes})
    for cause in causes:
        assert cause.portion is not None
        fraction = figure(100 * study.setting.scalar(cause.portion))
        yield (
            f"The common cause {cause.name} is {fraction}% of the hazard of "
            f"{listing(cause.cause_of)}, and fails all of them and their copies at once."
        )
    if study.can_recover:
        yield (
            "With failed(...), a block can fail and then work again. Its reliability is the chance "
            "that it works at that instant, and its MTTF the expected total time that it works."
        )
    yield from _standby(study, with_repair)
    yield from _load_sharing(study)
    yield from _attributes(things)
    yield from estimate_notes(study.graph, study.setting)
    yield from _settings(study)


def _attributes(things: list[Definition]) -> Iterator[str]:
    if names := [thing.name for thing in things if thing.attributes.duty is not None]:
        yield f"No ageing while idle: {listing(names)}."
    if names := [thing.name for thing in things if thing.attributes.age is not None]:
        yield f"Known to work at the start, at the age given: {listing(names)}."
    if names := [thing.name for thing in things if thing.attributes.importance is not None]:
        yield (
            "A failure matters only with the importance given, which a part's own figures leave "
            f"out: {listing(names)}."
        )


def _shared(study: Study, causes: set[str]) -> Iterator[str]:
    names = [name for name in study.graph.shared if name not in causes]
    for name in names[:_MOST_NAMED]:
        users = listing(study.graph.holders[name], most=6)
        yield f"{name} is shared: it is one physical thing, used in {users}."
    if len(names) > _MOST_NAMED:
        yield f"Also shared: {listing(names[_MOST_NAMED:])}."


def _standby(study: Study, with_repair: bool) -> Iterator[str]:
    graph = study.graph
    groups = {g.definition.name: g for g in graph.groups if g.kind is BlockKind.STANDBY}
    if not groups:
        return
    if cold := [name for name, group in groups.items() if group.name not in graph.warm]:
        yield f"Spares in {listing(cold)} are cold: they do not age until they start."
    if warm := [name for name in groups if name not in cold]:
        yield (
            f"Spares in {listing(warm)} age as their dormant says, and start at the age of equal "
            "reliability. One that died waiting is passed over."
        )
    if not with_repair:
        yield "A spare's own figures are for running from time 0."
    if switches := list(_switches(study, groups)):
        until = " until a member is back from repair" if with_repair else ""
        yield f"A failed changeover fails its group{until}. Each succeeds {listing(switches)}."
    if with_repair:
        yield "A repaired member of a standby group takes over again from any later spare."
    if any(
        name in graph.dependent for group in groups.values() for name in [group.name, *group.holds]
    ):
        yield (
            "A shared spare serves the first group that needs it. A shared thing runs while "
            "anything that runs is using it."
        )


def _switches(study: Study, groups: dict[str, Part]) -> Iterator[str]:
    """Yield the conditions under which a changeover succeeds, where it may fail."""
    for name, group in groups.items():
        assert isinstance(group.definition, Block)
        good, bad = map(float, study.setting.probability(group.definition.arguments["switch"]))
        if bad > 0:
            yield f"with {probability(good, bad)} in {name}"
        if group.switch:
            yield f"while {group.switch} works in {name}"


def _load_sharing(study: Study) -> Iterator[str]:
    groups = {g.definition.name: g.definition for g in study.graph.groups}
    for name, block in list(groups.items())[:_MOST_NAMED]:
        if isinstance(block, Block) and block.kind is BlockKind.LOAD_SHARING:
            exponent = figure(study.setting.scalar(block.arguments["exponent"]))
            yield (
                f"With m of the n members of {name} alive, each ages (n/m)^{exponent} times as "
                "fast. A member's own figures are for the normal load."
            )


def _settings(study: Study) -> Iterator[str]:
    for name in study.setting.overrides:
        yield f"{name} is set to {study.describe_param(name)}, in place of the file's value."
    if study.setting.factors:
        yield "Elements have their allocated lives, in place of the file's."
    if study.setting.repair_factors:
        yield "Elements have their allocated repair times, in place of the file's."


def method_note(study: Study, slots: Iterable[int] = ()) -> Iterator[str]:
    """Yield what is integrated or simulated, under the block and any further slots."""
    slots = [study.root, *slots]
    solved = study.evaluator.solved(slots)
    names = {slot: study.plan.owners[slot].name for slot in solved if slot in study.plan.owners}
    integrated = [name for slot, name in names.items() if solved[slot].method == "numerical"]
    if integrated := [*study.integrated_under(slots), *integrated]:
        stated = figure(NUMERICAL_TOLERANCE)
        yield f"Integrated numerically, to a relative error below {stated}: {listing(integrated)}."
    if simulated := [name for slot, name in names.items() if solved[slot].method == "simulated"]:
        samples = [sample for curve in solved.values() for sample in curve.samples]
        missions = min(sample.missions for sample in samples)
        rare = "Further missions branch, to resolve early failures however rare."
        if not all(sample.has_branched for sample in samples):
            rare = f"A chance below {figure(3 / missions, 2)} may show as 0."
        yield (
            f"Simulated apart, as no exact method reaches them: {listing(simulated)}. Each has at "
            f"least {missions:,} missions, with the seed {study.setting.sampling.seed}. {rare}"
        )


def budget_caution(study: Study) -> Iterator[str]:
    """Warn of the simulated groups whose budget was spent before they had their precision."""
    names = [
        study.plan.owners[slot].name
        for slot, curve in study.evaluator.solved([study.root]).items()
        if slot in study.plan.owners and any(sample.is_out_of_budget for sample in curve.samples)
    ]
    yield from out_of_budget(names, study.setting.sampling)


def repair_caution(study: Study) -> Iterator[str]:
    """Warn the author of a fault tree of repaired events, who will expect the unavailability."""
    if study.has_repair and foreign_format(Path(study.definitions.file)):
        yield "this ignores repair and proof tests; availability gives the top event's probability"


def ranking_caution(study: Study) -> Iterator[str]:
    """Warn that a ranking ignores repair, in a model whose every target counts it."""
    yield from repair_caution(study)
    measures = {target.measure for target in study.definitions.targets}
    if study.has_repair and measures and measures.issubset(WITH_REPAIR):
        yield (
            "this ranking is for a mission with no repair and no proof test, so it does not tell "
            f"what drives the target on {listing(sorted(measures))}"
        )
