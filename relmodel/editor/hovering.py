"""What an editor shows for the word under the pointer, in Markdown."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relmodel.allocation.methods import SHARING
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.measures import mttf_method
from relmodel.analysis.mttf import mean_lives
from relmodel.analysis.targets.check import verdict_on
from relmodel.api.loading import loads
from relmodel.editor.snapshot import Snapshot
from relmodel.editor.vocabulary import FORMS
from relmodel.language.attributes import ATTRIBUTES
from relmodel.language.syntax import STATEMENTS
from relmodel.language.tokens import tokens
from relmodel.model.definitions import Target
from relmodel.model.units import UNITS
from relmodel.output.documents.verdicts import told_apart
from relmodel.output.wording import amount, chance
from relmodel.support.errors import RelmodelError, Span
from relmodel.support.text import figure, printable

_LONGEST = 400


@dataclass(frozen=True)
class Figures:
    """The work that gives a hover's lines of figures. It may take long, and can be pickled."""

    instance: Instance
    subject: str | int  # a name, or the position of a target among the model's

    def __call__(self) -> Iterator[str]:
        if isinstance(self.subject, str):
            return _figures(self.instance, self.subject)
        return _verdict(self.instance, self.instance.definitions.targets[self.subject])


class Hover(NamedTuple):
    """What to show for a stretch of text: at once its `text`, and then lines of figures."""

    span: Span
    text: str
    figures: Figures | None = None


def warm_up() -> None:
    """Work out the figures of a small model, so that a spare worker has loaded what they need."""
    model = loads("mission 1 system s = parallel(2 * weibull(shape = 2, scale = 9))")
    list(_figures(model._instance, "s"))


def _code(text: str) -> str:
    """Return text as a block of code, in a fence longer than any run of backticks in it."""
    lines = "\n".join(map(printable, text[:_LONGEST].split("\n")))
    if len(text) > _LONGEST:
        lines += " …"
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", lines))])
    return f"{fence}rel\n{lines}\n{fence}"


def as_markdown(text: str) -> str:
    """Escape plain text so that Markdown shows it as it is."""
    return re.sub(r"([\\`*_<>\[\]&~$|#!])", r"\\\1", printable(text))


def hover(snapshot: Snapshot, offset: int) -> Hover | None:
    """Describe the name, the target or the built-in word at an offset, if there is one."""
    model = snapshot.model
    if use := snapshot.name_at(offset):
        defined = snapshot.defined[use.name]
        definition = _code(defined.whole.text)
        if model is None:
            return Hover(use.span, definition + "\n\nMend the errors for its figures.")
        return Hover(use.span, definition, Figures(model, defined.name))
    if model and (span := _target_at(snapshot, offset)):
        places = (target.span for target in model.definitions.targets)
        position = next(
            index
            for index, place in enumerate(places)
            if place.source is span.source and span.start <= place.start <= span.end
        )
        return Hover(span, _code(span.text), Figures(model, position))
    return _built_in(snapshot, offset)


def _target_at(snapshot: Snapshot, offset: int) -> Span | None:
    for origin, statement in snapshot.program.statements:
        if statement.keyword.text == "target":
            span = origin.span(statement.whole)
            if span.source is snapshot.document.source and span.start <= offset <= span.end:
                return span
    return None


def _built_in(snapshot: Snapshot, offset: int) -> Hover | None:
    source = snapshot.document.source
    line = list(tokens(source.text, source.text.rfind("\n", 0, offset) + 1, offset + 200))
    texts = [token.text for token in line]
    for token, following in zip(line, [*texts[1:], ""], strict=False):
        if token.kind != "name" or not token.start <= offset <= token.end:
            continue
        word, span = token.word, Span(source, token.start, token.end)
        if following == "(" and word in FORMS:
            return Hover(span, f"{_code(FORMS[word].usage)}\n\n{as_markdown(FORMS[word].help)}")
        if following == "=":
            return Hover(span, ATTRIBUTES[word].help) if word in ATTRIBUTES else None
        if word in STATEMENTS:
            return Hover(span, _code(STATEMENTS[word]))
        if word in SHARING:
            return Hover(span, as_markdown(SHARING[word].description))
        if word in UNITS and snapshot.model:
            unit, units = UNITS[word], snapshot.model.definitions.units
            size = figure(float(units.sizes[unit.symbol]), 10)
            return Hover(span, f"1 {unit.symbol} = {size} {units.spell(unit.dimension)}")
    return None


def _figures(instance: Instance, name: str) -> Iterator[str]:
    """Yield the value of a param, or the reliability and MTTF of a part, the quickest first."""
    if name in instance.definitions.params:
        yield f"= {instance.setting.described(name, instance.definitions.units)}"
    if name not in instance.definitions.things:
        return
    try:
        study, time = instance.study(name), instance.mission
        method = " (simulated)" if study.is_simulated else ""
        if time is not None or not study.depends_on_time:
            state = study.survival(np.array([time or 0.0]))
            works, fails = state.reliability.item(), state.unreliability.item()
            when = "" if time is None else f" at {amount(time, study.unit)}"
            yield f"R = {chance(works, fails)} and Q = {chance(fails, works)}{when}{method}"
        (mean,) = mean_lives(study.evaluator, [study.root])
        method = " (simulated)" if mttf_method(study, mean) == "simulated" else ""
        yield f"MTTF = {amount(float(mean.value), study.unit)}{method}"
        yield from instance.rivalry(name)
    except RelmodelError as error:
        yield f"No figures: {error.message}."


def _verdict(instance: Instance, target: Target) -> Iterator[str]:
    try:
        verdict = verdict_on(instance, target, instance.mission)
    except RelmodelError as error:
        yield f"No verdict: {error.message}."
        return
    _, predicted, bound = told_apart(verdict, instance.definitions.units.symbol)
    shown = f"predicted {predicted}"
    if bound:
        shown += f", bound {bound}"
    yield f"{'Met' if verdict.met else 'MISSED'}: {shown} ({verdict.method})"
