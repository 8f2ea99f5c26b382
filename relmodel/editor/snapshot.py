"""One document checked as a model, with where each of its names is defined and used."""

from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from relmodel.analysis.base.instance import Instance
from relmodel.api.loading import checked
from relmodel.api.model import Model
from relmodel.editor.document import Document
from relmodel.language.loader import Program
from relmodel.language.recovery import ParsedSource, parse_source
from relmodel.language.syntax import DEFINING
from relmodel.model.definitions import Block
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
    """Yield the warnings about a model, or the errors that the search for them meets."""
    try:
        yield from instance.warnings
    except RelmodelError as error:
        yield from _diagnostics_of(error, instance.definitions.source)


def _diagnostics_of(error: RelmodelError, source: Source) -> tuple[Diagnostic, ...]:
    if isinstance(error, ModelError):
        return error.diagnostics
    return (Span(source, 0, 0).error(error.message, error.hint),)


def _may_warn_slowly(instance: Instance) -> bool:
    """Tell whether the warnings need the graph, as with warm spares, and copies make it large."""
    things, system = instance.definitions.things, instance.definitions.system
    if system is None or not any(thing.attributes.is_warm for thing in things.values()):
        return False
    most_parts: dict[str, int] = {}
    for name, thing in things.items():  # Each block is defined after its members.
        parts = 1
        for member in thing.holds if isinstance(thing, Block) else ():
            copies = 1 if member.copies is None else int(instance.setting.exact(member.copies))
            parts += copies * most_parts[member.name]
        most_parts[name] = min(parts, _QUICK_PARTS)
    return most_parts[system] == _QUICK_PARTS


class Snapshot:
    """A document as it was at one moment, checked together with the files that it imports.

    `model` is None if it has errors. `diagnostics` holds those, or else its warnings. Where those
    would take long to find, `is_complete` is False, and `all_diagnostics` gives the whole list.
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
        self.model: Model | None = None
        self.is_complete = True
        try:
            model = checked(self.program)
            self.diagnostics: tuple[Diagnostic, ...] = model._instance.definitions.warnings
            self.is_complete = not _may_warn_slowly(model._instance)
            if self.is_complete:
                self.diagnostics = model.warnings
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
