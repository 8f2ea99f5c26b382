"""What changed between two versions of a model, and what that did."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.difference.statements import Written, statements
from relmodel.analysis.prediction import Figures, Prediction, predict
from relmodel.analysis.targets.verdicts import Verdict
from relmodel.model.definitions import Block, Element, named_lives
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import TIE, Estimate
from relmodel.support.options import for_caller
from relmodel.support.result import Result, unlisted
from relmodel.support.text import counted, figure, listing


@dataclass(frozen=True)
class Change(Result):
    """One statement that differs. `old` is None if it is added, and `new` if it is removed."""

    statement: str
    name: str
    old: str | None
    new: str | None


@dataclass(frozen=True)
class Standing(Result):
    """The main figures of one version of the model."""

    block: str
    time: float | None
    time_unit: str
    reliability: float
    unreliability: float
    mttf: float | None
    unavailability: float | None  # in the long run, where there is repair
    unavailability_method: str | None
    lower_bound: float | None
    method: str
    standard_error: float | None
    _prediction: Prediction = unlisted()


@dataclass(frozen=True)
class PartChange(Result):
    """The figures of a block or element in both versions, where they differ."""

    old: Figures
    new: Figures


@dataclass(frozen=True)
class TargetChange(Result):
    """One target's verdict in both versions. It is None where there is no such target."""

    old: Verdict | None
    new: Verdict | None


@dataclass(frozen=True)
class Difference(Result):
    """The statements that differ between two models, and the figures that they change.

    `changes` has each statement's old and new text. `old` and `new` are the system's figures in
    each model. `parts` has the blocks and elements whose figures moved, and `targets` the two
    verdicts on each target.

    >>> import relmodel
    >>> model = relmodel.load("models/cooling_loop.rel")
    >>> difference = model.diff(model.with_params(pump_life="2 y"))
    >>> difference.new.reliability > difference.old.reliability
    True
    """

    changes: tuple[Change, ...]
    old: Standing | None  # None where it cannot be predicted
    new: Standing | None
    parts: Mapping[str, PartChange]
    targets: tuple[TargetChange, ...]
    warnings: tuple[str, ...]


def difference(
    old: Instance, new: Instance, times: tuple[float | None, float | None], block: str | None
) -> Difference:
    """Return what changed from `old` to `new`. `times` has the time to evaluate each at."""
    warnings: list[str] = []
    before, after = (
        _standing(instance, time, block, which, warnings)
        for instance, time, which in zip((old, new), times, ("old", "new"), strict=True)
    )
    was, now = (side._prediction if side else None for side in (before, after))
    return Difference(
        changes=tuple(_changes(old, new)),
        old=before,
        new=after,
        parts=dict(_parts(was, now)) if was and now else {},
        targets=tuple(_targets(was, now)) if was and now else (),
        warnings=tuple(warnings),
    )


def _standing(
    instance: Instance, time: float | None, block: str | None, which: str, warnings: list[str]
) -> Standing | None:
    try:
        prediction = predict(instance, time, block, None)
    except RelmodelError as error:
        warnings.append(f"the {which} model has no figures: {error.message}")
        return None
    if which == "new":
        warnings.extend(prediction.warnings)
    unavailability = _unavailability(instance, block, which, warnings)
    return Standing(
        block=prediction.block,
        time=prediction.time,
        time_unit=prediction.time_unit,
        reliability=prediction.reliability,
        unreliability=prediction.unreliability,
        mttf=prediction.mttf,
        unavailability=unavailability.value if unavailability else None,
        unavailability_method=unavailability.method if unavailability else None,
        lower_bound=prediction.lower_bound,
        method=prediction.method,
        standard_error=prediction.standard_error,
        _prediction=prediction,
    )


def _unavailability(
    instance: Instance, block: str | None, which: str, warnings: list[str]
) -> Estimate | None:
    """Return the long run's unavailability, where there is repair and it can be calculated."""
    from relmodel.analysis.availability.simulated import SimulatedAvailability
    from relmodel.analysis.availability.source import availability_source

    study = instance.study(block)
    if not study.has_repair:
        return None
    try:
        if never := study.never_repaired:
            reason = f"no repair is given for {listing(never, most=4)}"
        elif isinstance(source := availability_source(instance, study), SimulatedAvailability):
            runner = for_caller(command="relmodel availability", python="availability()")
            reason = f"it takes a long simulation, which {runner} runs"
        else:
            return source.long_run().unavailability
    except RelmodelError as error:
        reason = error.message
    warnings.append(f"the {which} model's availability is not compared: {reason}")
    return None


def _changes(old: Instance, new: Instance) -> Iterator[Change]:
    before, after = statements(old.definitions), statements(new.definitions)
    for key in {**after, **before}:
        keyword, name, _ = key
        was, now = before.get(key), after.get(key)
        if was and now and (was.unit or now.unit) and _unit(was, old) != _unit(now, new):
            was = Written(f"{was.text}, with bare numbers in {_unit(was, old)}", "")
            now = Written(f"{now.text}, with bare numbers in {_unit(now, new)}", "")
        elif was and now and was.bare == now.bare:
            # The same words may stand for other data, or for a value given from outside.
            was, now = (Written(_behind(side, keyword, name), "") for side in (old, new))
            if was == now:
                continue
        yield Change(keyword, name, was.text if was else None, now.text if now else None)


def _unit(statement: Written, instance: Instance) -> str:
    return statement.unit or instance.definitions.units.symbol


def _behind(instance: Instance, keyword: str, name: str) -> str:
    """Describe what a statement's words do not show: a value from outside, or a file's data."""
    if keyword == "param":
        if name not in instance.setting.overrides:
            return ""
        return f"set to {figure(float(instance.setting.exact_values[name]), 15)}"
    things = instance.definitions.things
    inside = [thing := things.get(name)]
    if isinstance(thing, Block):
        inside += [things[member.name] for member in thing.holds if things[member.name].unnamed]
    elements = (element for element in inside if isinstance(element, Element))
    return " ".join(text for element in elements for text in _data_of(element))


def _data_of(element: Element) -> Iterator[str]:
    lives = element.life, element.attributes.repair, element.attributes.dormant_life
    for life in filter(None, lives):
        for part in named_lives(life):
            if part.evidence:
                yield from part.evidence.notes[:1]
            if part.kind.name == "samples":
                mean = figure(sum(part.frozen) / len(part.frozen), 12)
                yield f"{counted(len(part.frozen), 'sample')} with a mean of {mean}"


def _parts(old: Prediction, new: Prediction) -> Iterator[tuple[str, PartChange]]:
    before = {**old.blocks, **old.elements}
    for name, now in {**new.blocks, **new.elements}.items():
        was = before.get(name)
        # The number of an unnamed part shifts as others are added.
        if was and name != new.block and "#" not in name and _differs(was, now):
            yield name, PartChange(was, now)


def _differs(old: Figures, new: Figures) -> bool:
    pairs = (old.unreliability, new.unreliability), (old.reliability, new.reliability)
    return any(abs((a or 0) - (b or 0)) > TIE * max(a or 0, b or 0) for a, b in pairs)


def _targets(old: Prediction, new: Prediction) -> Iterator[TargetChange]:
    """Pair the targets by measure and block: first those at one time, then the rest in order."""
    groups: dict[tuple[str, str], tuple[list[Verdict], list[Verdict]]] = {}
    for side, prediction in ((1, new), (0, old)):
        for verdict in prediction.targets:
            block = "" if verdict.block == prediction.block else verdict.block
            groups.setdefault((verdict.measure, block), ([], []))[side].append(verdict)
    for before, after in groups.values():
        for now in after.copy():
            if was := next((v for v in before if v.time == now.time), None):
                before.remove(was)
                after.remove(now)
                yield TargetChange(was, now)
        yield from (TargetChange(*pair) for pair in zip_longest(before, after))
