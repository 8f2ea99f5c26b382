"""One document checked as a model, with where each of its names is defined and used."""

from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from relmodel.analysis.base.instance import Instance
from relmodel.api.loading import checked_instance
from relmodel.editor.document import Document
from relmodel.language.loader import Program
from relmodel.language.recovery import ParsedSource, parse_source
from relmodel.language.syntax import DEFINING
from relmodel.model.definitions import Block, Element
from relmodel.structure.copy_counts import CopyCounts
from relmodel.support.errors import Diagnostic, ModelError, RelmodelError, Source, Span

_QUICK_PARTS = 2_000


class Defined(NamedTuple):
    """The definition of one name, and where it stands."""

    name: str
    keyword: str
    span: Span  # of the name
    whole: Span  # of the statement


class Mention(NamedTuple):
    """One place at which a name is defined or used."""

    name: str
    span: Span


def all_diagnostics(instance: Instance) -> Iterator[Diagnostic]:
    """Yield the warnings about a model, or the errors in its structure."""
    try:
        yield from _structure_warnings(instance)
    except RelmodelError as error:
        yield from _diagnostics_of(error, instance.definitions.source)


def _structure_warnings(instance: Instance) -> tuple[Diagnostic, ...]:
    """Return all the warnings about a model, after building its graph, which may refuse it."""
    if instance.definitions.system:
        instance.graph()
    return instance.warnings


def _diagnostics_of(error: RelmodelError, source: Source) -> tuple[Diagnostic, ...]:
    if isinstance(error, ModelError):
        return error.diagnostics
    return (Span(source, 0, 0).error(error.message, error.hint),)


def _has_many_copies(instance: Instance) -> bool:
    """Tell whether copies that must be kept apart may make the graph far larger than the text."""
    definitions, things = instance.definitions, instance.definitions.things
    if definitions.system is None or not definitions.copies:
        return False
    counts = CopyCounts(definitions, instance.setting)
    counts.require_within_limits(definitions.system)
    has_causes = any(isinstance(thing, Element) and thing.cause_of for thing in things.values())
    quick = _QUICK_PARTS + 2 * len(things)
    most_parts: dict[str, int] = {}
    for name, thing in things.items():  # Each block is defined after its members.
        parts = 1
        for member in thing.holds if isinstance(thing, Block) else ():
            is_apart = member.copies is not None and (has_causes or member.name in counts.entangled)
            parts += most_parts[member.name] * (len(counts.numbers[member]) if is_apart else 1)
        most_parts[name] = min(parts, quick)
    return most_parts[definitions.system] == quick


class Snapshot:
    """A document as it was at one moment, checked together with the files that it imports.

    `model` is None if it has errors. `diagnostics` holds those, or else its warnings. Where its
    graph would take long to build, `is_complete` is False, and `all_diagnostics` gives the rest.
    """

    def __init__(
        self,
        document: Document,
        read: Callable[[Path], Document],
        parse: Callable[[Source], ParsedSource] = parse_source,
    ) -> None:
        self.document = document
        self.documents: dict[Source, Document] = {document.source: document}

        def read_source(path: Path) -> Source:
            imported = read(path)
            self.documents[imported.source] = imported
            return imported.source

        folder = document.path.parent if document.path else None
        self.program = Program(document.source, folder, folder is None, read_source, parse)
        self.uses: list[tuple[str, Span]] = []
        self.program.uses = self.uses
        self.model: Instance | None = None
        self.is_complete = True
        try:
            model = checked_instance(self.program)
            self.diagnostics: tuple[Diagnostic, ...] = model.definitions.warnings
            self.is_complete = not _has_many_copies(model)
            if self.is_complete:
                self.diagnostics = _structure_warnings(model)
            self.model = model
        except RelmodelError as error:
            self.diagnostics = _diagnostics_of(error, document.source)

    def definitions(self) -> Iterator[Defined]:
        """Yield every definition in reading order, even one that is broken or repeats a name."""
        for origin, statement in self.program.statements:
            if (keyword := statement.keyword.text) in DEFINING:
                whole = origin.span(statement.whole)
                for name in statement.names:
                    yield Defined(name.text, keyword, origin.span(name), whole)

    @cached_property
    def defined(self) -> dict[str, Defined]:
        """The first definition of each name."""
        return {defined.name: defined for defined in reversed(list(self.definitions()))}

    def places(self, name: str) -> list[Span]:
        """Return where a name is defined, and then where it is used."""
        uses = (span for used, span in self.uses if used == name)
        return list(dict.fromkeys([self.defined[name].span, *uses]))

    def name_at(self, offset: int) -> Mention | None:
        """Return the defined name that is written at an offset of this document, if any."""
        definitions = [(defined.name, defined.span) for defined in self.definitions()]
        for name, span in definitions + self.uses:
            is_here = span.source is self.document.source and span.start <= offset <= span.end
            if is_here and name in self.defined:
                return Mention(name, span)
        return None

    def imports(self) -> Iterator[tuple[int, Source]]:
        """Yield the offset and the file of each import that this document is the first to make."""
        for (source, start), imported in self.program.sources.items():
            if source is self.document.source:
                yield start, imported

    def place_of(self, diagnostic: Diagnostic) -> tuple[Span, Span]:
        """Return the place of a diagnostic, and the place in this document at which to show it.

        One in another file is shown at the import that leads there.
        """
        main = self.document.source
        source = next((s for s in self.documents if s.name == diagnostic.file), main)
        start = source.line_starts[diagnostic.line - 1] + diagnostic.column - 1
        actual = shown = Span(source, start, start + max(0, diagnostic.length))
        importers = {imported: place for place, imported in self.program.sources.items()}
        while shown.source in importers:
            source, start = importers[shown.source]
            shown = Span(source, start, (source.text + "\n").index("\n", start))
        return actual, shown
