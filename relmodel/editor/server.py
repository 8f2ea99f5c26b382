"""The language server: the protocol's requests, answered from a `Workspace`."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from functools import partial, wraps
from pathlib import Path
from typing import Any

from lsprotocol import types
from pygls import uris
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from relmodel.editor import renaming
from relmodel.editor.document import Document
from relmodel.editor.figures import FigureJobs, lines_in_time
from relmodel.editor.hovering import as_markdown, hover, warm_up
from relmodel.editor.snapshot import Snapshot, all_diagnostics
from relmodel.editor.suggestions import suggestions
from relmodel.editor.workers import Workers
from relmodel.editor.workspace import Workspace
from relmodel.language.formatting.formatter import formatted
from relmodel.language.parser import parse
from relmodel.language.tokens import tokens
from relmodel.support.errors import Diagnostic, ModelError, RelmodelError, Span
from relmodel.support.version import __version__

# Changes that come closer together than this are checked once.
_PAUSE = 0.02
_MOST_DIAGNOSTICS = 200
_SYMBOLS = {
    "param": types.SymbolKind.Constant,
    "element": types.SymbolKind.Field,
    "block": types.SymbolKind.Struct,
    "system": types.SymbolKind.Module,
    "common_cause": types.SymbolKind.Event,
}
_ITEMS = {
    "keyword": types.CompletionItemKind.Keyword,
    "argument": types.CompletionItemKind.Property,
    "call": types.CompletionItemKind.Function,
    "unit": types.CompletionItemKind.Unit,
    "word": types.CompletionItemKind.EnumMember,
    "param": types.CompletionItemKind.Constant,
    "element": types.CompletionItemKind.Field,
}


class Server(LanguageServer):
    """A server of the Language Server Protocol, with the models that the editor has open."""

    def __init__(self) -> None:
        super().__init__("relmodel", __version__, types.TextDocumentSyncKind.Full)
        self.models = Workspace()
        self.pending: dict[str, None] = {}  # the URIs that wait to be checked, in order
        self.timer: asyncio.TimerHandle | None = None
        self.is_shut_down = False
        self.workers = Workers(warm_up)
        self.figures = FigureJobs(self.workers.start)
        self._completing: set[asyncio.Task[None]] = set()  # The loop itself does not keep them.

    def report_server_error(self, error: Exception, source: Any) -> None:
        """Report an error, unless it is a refusal that has gone to the editor as an answer."""
        if not isinstance(error, JsonRpcException):
            super().report_server_error(error, source)

    def at(self, params: Any) -> tuple[Snapshot, int]:
        """Return the snapshot and the offset that a request is about."""
        snapshot = self.models.snapshot(params.text_document.uri)
        return snapshot, snapshot.document.offset(params.position)

    def changed(self, documents: list[str]) -> None:
        """Drop the work on what these documents were, and check what they are now."""
        self.figures.drop_stale(self.models.is_current)
        self.check_soon(documents)

    def check_soon(self, documents: list[str]) -> None:
        """Put documents first in line to be checked, once the typing has paused."""
        self.pending = dict.fromkeys([*documents, *self.pending])
        if self.timer:
            self.timer.cancel()
        self.timer = asyncio.get_running_loop().call_later(_PAUSE, self._check_next)

    def _check_next(self) -> None:
        """Check one document only, so that requests are answered between two checks."""
        if not self.pending:
            return
        self.pending.pop(uri := next(iter(self.pending)))
        self.check_soon([])
        if uri in self.models.open:
            snapshot = self.models.snapshot(uri)
            self._publish_of(snapshot, snapshot.diagnostics)
            if not snapshot.is_complete:
                self._completing.add(task := asyncio.create_task(self._complete(snapshot)))
                task.add_done_callback(self._completing.discard)

    async def _complete(self, snapshot: Snapshot) -> None:
        """Publish the diagnostics that take long to find, unless the text changes first."""
        assert snapshot.model
        job = self.workers.start(partial(all_diagnostics, snapshot.model))
        while self.models.is_current(snapshot):
            if job.ended.is_set():
                self._publish_of(snapshot, snapshot.diagnostics if job.fault else job.outputs)
                return
            await asyncio.sleep(_PAUSE)
        job.drop()

    def _publish_of(self, snapshot: Snapshot, diagnostics: Sequence[Diagnostic]) -> None:
        uri = snapshot.document.uri
        shown = [
            _diagnostic(snapshot, diagnostic) for diagnostic in diagnostics[:_MOST_DIAGNOSTICS]
        ]
        self.publish(uri, shown, self.workspace.get_text_document(uri).version)

    def publish(
        self, uri: str, diagnostics: list[types.Diagnostic], version: int | None = None
    ) -> None:
        """Send the editor all the diagnostics of one document, in place of those it has."""
        self.text_document_publish_diagnostics(
            types.PublishDiagnosticsParams(uri, diagnostics, version)
        )


_Handler = Callable[..., Any]
_HANDLERS: list[tuple[str, Any, _Handler]] = []


def _handles(method: str, options: Any = None) -> Callable[[_Handler], _Handler]:
    """Register a function as the handler of one method of the protocol."""

    def register(handler: _Handler) -> _Handler:
        _HANDLERS.append((method, options, handler))
        return handler

    return register


def _refusing(handler: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a handler so that a `RelmodelError` goes to the editor as a failed request."""

    @wraps(handler)
    def guarded(server: Server, params: Any) -> Any:
        try:
            return handler(server, params)
        except RelmodelError as error:
            message = f"{error.message}; {error.hint}" if error.hint else error.message
            raise JsonRpcException(message, types.LSPErrorCodes.RequestFailed.value) from None

    return guarded


def serve() -> bool:
    """Serve on standard input and output, and return whether the editor asked to shut down."""
    # pygls would print a traceback for every refusal.
    logging.getLogger("pygls").setLevel(logging.CRITICAL)
    # Have Lark build its tables before the first keystroke.
    parse("")
    list(tokens(""))
    server = Server()
    for method, options, handler in _HANDLERS:
        is_slow = asyncio.iscoroutinefunction(handler)
        server.feature(method, options)(handler if is_slow else _refusing(handler))
    server.workers.prepare()
    server.start_io()
    server.workers.close()
    return server.is_shut_down


def _path(uri: str) -> Path | None:
    name = uris.to_fs_path(uri) if uri.startswith("file:") else None
    return None if name is None else Path(name)


def _location(document: Document, start: int, end: int) -> types.Location:
    return types.Location(document.uri, document.range(start, end))


def _diagnostic(snapshot: Snapshot, diagnostic: Diagnostic) -> types.Diagnostic:
    actual, shown = snapshot.place_of(diagnostic)
    message, related = diagnostic.message, None
    if actual is not shown:
        message = f"{Path(diagnostic.file).name}:{diagnostic.line}: {message}"
        place = _location(snapshot.documents[actual.source], actual.start, actual.end)
        related = [types.DiagnosticRelatedInformation(place, diagnostic.message)]
    if diagnostic.hint:
        message += f"\nhint: {diagnostic.hint}"
    return types.Diagnostic(
        snapshot.document.range(shown.start, shown.end),
        message,
        severity=types.DiagnosticSeverity[diagnostic.severity.title()],
        source="relmodel",
        related_information=related,
    )


@_handles(types.INITIALIZED)
def _watch_files(server: Server, params: Any) -> None:
    offered = server.client_capabilities.workspace
    if offered and getattr(offered.did_change_watched_files, "dynamic_registration", False):
        watchers = [types.FileSystemWatcher("**/*.{rel,csv,tsv,xlsx}")]
        options = types.DidChangeWatchedFilesRegistrationOptions(watchers)
        wish = types.Registration("files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        server.client_register_capability(types.RegistrationParams([wish]))


@_handles(types.SHUTDOWN)
def _shut_down(server: Server, params: Any) -> None:
    server.is_shut_down = True


@_handles(types.TEXT_DOCUMENT_DID_OPEN)
@_handles(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(server: Server, params: Any) -> None:
    workspace, models, uri = server.workspace, server.models, params.text_document.uri
    models.encoding = str(
        getattr(workspace.position_encoding, "value", workspace.position_encoding)
    )
    roots = [workspace.root_uri, *workspace.folders]
    paths = [_path(root) for root in roots if root]
    models.folders = list(dict.fromkeys(path for path in paths if path))
    server.changed(models.change(uri, _path(uri), workspace.get_text_document(uri).source))


@_handles(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(server: Server, params: Any) -> None:
    server.changed(server.models.change(params.text_document.uri, None, None))
    server.publish(params.text_document.uri, [])


@_handles(types.TEXT_DOCUMENT_DID_SAVE)
@_handles(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _changed_on_disk(server: Server, params: Any) -> None:
    server.changed(server.models.refresh())


@_handles(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["(", "/"]))
def _complete(server: Server, params: Any) -> types.CompletionList:
    snapshot, offset = server.at(params)
    offered, start = suggestions(snapshot, offset)
    place = snapshot.document.range(start, offset)
    items = [
        types.CompletionItem(
            suggestion.label,
            kind=_ITEMS.get(suggestion.kind, types.CompletionItemKind.Struct),
            detail=suggestion.detail or None,
            sort_text=f"{index:06}",
            text_edit=types.TextEdit(place, suggestion.text),
        )
        for index, suggestion in enumerate(offered)
    ]
    return types.CompletionList(is_incomplete=False, items=items)


@_handles(types.TEXT_DOCUMENT_HOVER)
async def _hover(server: Server, params: Any) -> types.Hover | None:
    if params.text_document.uri not in server.models.open:
        return None
    snapshot, offset = server.at(params)
    if (shown := hover(snapshot, offset)) is None:
        return None
    lines = []
    if shown.figures:
        server.figures.drop_stale(server.models.is_current)  # A file may have changed unannounced.
        lines = await lines_in_time(server.figures.job(snapshot, shown.figures))
        if not server.models.is_current(snapshot):
            return None
    text = "\n\n".join([shown.text, *map(as_markdown, lines)])
    content = types.MarkupContent(types.MarkupKind.Markdown, text)
    return types.Hover(content, snapshot.document.range(shown.span.start, shown.span.end))


@_handles(types.TEXT_DOCUMENT_DEFINITION)
def _definition(server: Server, params: Any) -> types.Location | None:
    snapshot, offset = server.at(params)
    text, span = snapshot.document.source.text, None
    if mention := snapshot.name_at(offset):
        span = snapshot.defined[mention.name].span
    for start, source in snapshot.imports():
        if start <= offset and "\n" not in text[start:offset] and span is None:
            span = Span(source, 0, 0)
    return span and _location(snapshot.documents[span.source], span.start, span.end)


@_handles(types.TEXT_DOCUMENT_REFERENCES)
def _references(server: Server, params: Any) -> list[types.Location]:
    snapshot, offset = server.at(params)
    if (mention := snapshot.name_at(offset)) is None:
        return []
    places = renaming.places(renaming.sharing(server.models, snapshot, mention.name), mention.name)
    if not params.context.include_declaration:
        places = places[1:]
    return [_location(*place) for place in places]


@_handles(types.TEXT_DOCUMENT_PREPARE_RENAME)
def _prepare_rename(server: Server, params: Any) -> types.Range | None:
    snapshot, offset = server.at(params)
    mention = snapshot.name_at(offset)
    return mention and snapshot.document.range(mention.span.start, mention.span.end)


@_handles(types.TEXT_DOCUMENT_RENAME)
def _rename(server: Server, params: Any) -> types.WorkspaceEdit:
    snapshot, offset = server.at(params)
    if (mention := snapshot.name_at(offset)) is None:
        raise RelmodelError("only a name that the model defines can be renamed")
    places, text = renaming.rename(server.models, snapshot, mention.name, params.new_name)
    changes: dict[str, list[types.TextEdit]] = {}
    for document, start, end in places:
        changes.setdefault(document.uri, []).append(
            types.TextEdit(document.range(start, end), text)
        )
    return types.WorkspaceEdit(changes=changes)


@_handles(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _outline(server: Server, params: Any) -> list[types.DocumentSymbol]:
    snapshot = server.models.snapshot(params.text_document.uri)
    document = snapshot.document
    return [
        types.DocumentSymbol(
            name=defined.name,
            kind=_SYMBOLS[defined.keyword],
            range=document.range(defined.whole.start, defined.whole.end),
            selection_range=document.range(defined.span.start, defined.span.end),
            detail=defined.keyword,
        )
        for defined in snapshot.definitions()
        if defined.span.source is document.source and defined.name.strip()
    ]


@_handles(types.TEXT_DOCUMENT_FORMATTING)
def _format(server: Server, params: Any) -> list[types.TextEdit] | None:
    document = server.models.snapshot(params.text_document.uri).document
    try:
        text = formatted(document.source.name, document.saved_text).text
    except ModelError:
        return None  # The diagnostics say why, and saving should not nag.
    return [] if text == document.saved_text else [types.TextEdit(document.whole, text)]
