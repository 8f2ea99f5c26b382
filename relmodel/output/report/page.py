"""This module puts the report's sections on a page, with its verdict and the model's source."""

import base64
import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter

from relmodel.analysis.base.instance import Instance
from relmodel.language.highlighting import RelLexer
from relmodel.language.loader import Translation
from relmodel.output.diagram.view import View
from relmodel.output.documents.check import check_body
from relmodel.output.report.sections import Sections
from relmodel.output.wording import subject
from relmodel.output.writers.html import as_html
from relmodel.support.files import format_of, write_atomically
from relmodel.support.result import Output
from relmodel.support.text import printable
from relmodel.support.version import __version__

_LONGEST_COLOURED = 200_000
_MOST_WARNINGS = 100
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def _asset(name: str) -> str:
    return files("relmodel.output.report").joinpath(name).read_text(encoding="utf-8")


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else _clean(str(value)),
    )


def _clean(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def page(title: str, content: str, **live: Any) -> str:
    """Wrap HTML in a whole page. With `live`, the state of a watch, the page refreshes itself.

    Its policy lets it run its own script and load nothing, whatever a model's text holds.
    """
    script = _asset("page.js")
    if live:
        script += _asset("live.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"{_POLICY}; script-src 'sha256-{digest}'"
    if live:
        policy += "; connect-src 'self'"
    return (
        _templates()
        .get_template("page.html")
        .render(
            title=title,
            content=Markup(content),
            live=live,
            policy=policy,
            script=Markup(script),
            style=Markup(_asset("page.css")),
        )
    )


def content(instance: Instance, view: View, is_brief: bool) -> tuple[str, tuple[str, ...]]:
    """Return the HTML inside the page, and all its warnings. A brief one is for a watch."""
    sections, definitions = Sections(instance, view, is_brief), instance.definitions
    study, check, warnings = sections.study, sections.check, tuple(sections.warnings)
    text = (
        _templates()
        .get_template("content.html")
        .render(
            title=definitions.title or study.name,
            subject=subject(None, study.name, view.time, study.unit),
            changes=[f"{name} = {study.describe_param(name)}" for name in study.setting.overrides],
            is_allocated=bool(study.setting.factors or study.setting.repair_factors),
            verdict=sections.verdicts.summary,
            outcome=sections.verdicts.outcome,
            targets=Markup(as_html(check_body(check))),
            warnings=warnings[:_MOST_WARNINGS],
            more_warnings=max(0, len(warnings) - _MOST_WARNINGS),
            sections=[(section.title, Markup(section.html)) for section in sections.in_order],
            details=list(sections.details()),
            notes=sections.notes,
            sources=[] if is_brief else list(_sources(instance)),
            version=__version__,
        )
    )
    return text, (*warnings, *sections.lesser_warnings)


def _sources(instance: Instance) -> Iterator[tuple[str, Markup]]:
    for source in (instance.definitions.source, *instance.definitions.imports.values()):
        name = Path(source.name).name
        if isinstance(source, Translation):
            name += ", as read into .rel"
        text = _clean(source.text)
        if len(text) > _LONGEST_COLOURED:
            yield name, Markup.escape(text)
        else:
            yield name, Markup(highlight(text, RelLexer(stripnl=False), HtmlFormatter(nowrap=True)))


def write_report(instance: Instance, path: Path, view: View) -> Output:
    """Write the whole report of a model to an .html file."""
    format_of(path, ("html", "htm"))
    text, warnings = content(instance, view, is_brief=False)
    title = instance.definitions.title or instance.graph(view.block).root
    write_atomically(path, page(title, text).encode())
    return Output(str(path), "html", warnings)
