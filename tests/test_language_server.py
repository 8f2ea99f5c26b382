"""The server as an editor meets it: another process, spoken to by pygls's client."""

import asyncio
import sys

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.client import LanguageClient

PARTS = "param life = 8000 h\nelement pump = exponential(mtbf = life)\n"
PLANT = """import "parts.rel"
mission 800 h
element valve = fixed(0.5) with label = "pump 😀"  element drain = fixed(0.9)
system plant = series(2 * pump, valve, drain)  # pump
target reliability >= 0.5 for pump
"""


class Editor:
    def __init__(self, loop, folder):
        self.loop, self.folder, self.version = loop, folder, 0
        self.client, self.published = LanguageClient("test", "1"), {}
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(
            lambda params: self.published.update({params.uri: params.diagnostics})
        )
        self.run(self.client.start_io(sys.executable, "-m", "relmodel", "lsp"))
        self.wishes = []
        self.client.feature(types.CLIENT_REGISTER_CAPABILITY)(
            lambda params: self.wishes.extend(wish.method for wish in params.registrations)
        )
        files = types.DidChangeWatchedFilesClientCapabilities(dynamic_registration=True)
        able = types.ClientCapabilities(
            types.WorkspaceClientCapabilities(did_change_watched_files=files)
        )
        start = types.InitializeParams(able, root_uri=folder.as_uri())
        self.ask(types.INITIALIZE, start)
        self.client.initialized(types.InitializedParams())
        self.texts = {}

    def run(self, work):
        return self.loop.run_until_complete(asyncio.wait_for(work, 60))

    def ask(self, method, params):
        async def request():
            return await self.client.protocol.send_request_async(method, params)

        return self.run(request())

    def uri(self, name):
        return (self.folder / name).as_uri()

    def type(self, name, text):
        """Gives the diagnostics that follow."""
        uri, self.version = self.uri(name), self.version + 1
        self.published.clear()
        if name in self.texts:
            document = types.VersionedTextDocumentIdentifier(self.version, uri)
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(document, [change])
            )
        else:
            item = types.TextDocumentItem(uri, "rel", self.version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        self.texts[name] = text
        return self.diagnostics(name)

    def diagnostics(self, name):
        async def arrived():
            while self.uri(name) not in self.published:
                await asyncio.sleep(0.002)

        self.run(arrived())
        return self.published[self.uri(name)]

    def close(self):
        for name in self.texts:
            document = types.TextDocumentIdentifier(self.uri(name))
            self.client.text_document_did_close(types.DidCloseTextDocumentParams(document))
        self.texts.clear()
        self.ask(types.TEXT_DOCUMENT_HOVER, types.HoverParams(document, types.Position(0, 0)))

    def at(self, name, after):
        """The place just after the first `after`."""
        lines = (self.texts[name].partition(after)[0] + after).split("\n")
        position = types.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)
        document = types.TextDocumentIdentifier(self.uri(name))
        return {"text_document": document, "position": position}

    def hover(self, name, after):
        found = self.ask(types.TEXT_DOCUMENT_HOVER, types.HoverParams(**self.at(name, after)))
        return found and found.contents.value

    def rename(self, name, after, new):
        params = types.RenameParams(**self.at(name, after), new_name=new)
        changes = self.ask(types.TEXT_DOCUMENT_RENAME, params).changes
        files = {uri.rpartition("/")[2]: edits for uri, edits in changes.items()}
        return {
            name: applied(self.texts.get(name) or (self.folder / name).read_text("utf-8"), edits)
            for name, edits in files.items()
        }


def applied(text, edits):
    lines = [line.encode("utf-16-le") for line in text.split("\n")]
    data = "\n".encode("utf-16-le").join(lines)

    def offset(place):
        return sum(len(line) + 2 for line in lines[: place.line]) + 2 * place.character

    for edit in sorted(edits, key=lambda edit: -offset(edit.range.start)):
        start, end = offset(edit.range.start), offset(edit.range.end)
        data = data[:start] + edit.new_text.encode("utf-16-le") + data[end:]
    return data.decode("utf-16-le")


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    loop = asyncio.new_event_loop()
    editor = Editor(loop, tmp_path_factory.mktemp("work space"))
    yield editor
    editor.ask(types.SHUTDOWN, None)
    editor.client.exit(None)
    editor.run(editor.client.stop())
    loop.close()
    assert editor.client._server.returncode == 0


@pytest.fixture
def editor(running):
    (running.folder / "parts.rel").write_text(PARTS)
    (running.folder / "other.rel").write_text('import "parts.rel" system s = series(pump)')
    (running.folder / "alone.rel").write_text("# no import\nelement pump = fixed(1)")
    assert not running.type("plant.rel", PLANT)
    yield running
    running.close()


def test_diagnostics_come_and_go(editor):
    (found,) = editor.type(
        "plant.rel", PLANT.replace("fixed(0.9)", "fixd(0.9)").replace("\n", "\r\n")
    )
    assert found.message == "fixd is not a life\nhint: did you mean fixed?"
    assert applied(editor.texts["plant.rel"], [types.TextEdit(found.range, "fixed")]) == (
        PLANT.replace("\n", "\r\n")
    )
    (found,) = editor.type("plant.rel", PLANT + "param idle = 1")
    assert found.severity == types.DiagnosticSeverity.Warning


def test_an_unsaved_import_counts_and_its_faults_show_at_the_import(editor):
    editor.type("parts.rel", PARTS.replace("8000 h", "-1 h"))
    (found,) = editor.diagnostics("plant.rel")
    assert found.message.startswith("parts.rel:2: mtbf must be greater than 0")
    assert found.range.start == types.Position(0, 7)
    assert found.related_information[0].location.uri == editor.uri("parts.rel")


def test_hover_has_live_figures(editor):
    text = editor.hover("plant.rel", "2 * pu")
    assert "R = 0.904837 and Q = 0.0951626 at 800 h\n\nMTTF = 8000 h" in text
    (editor.folder / "parts.rel").write_text(PARTS.replace("8000", "400"))
    assert "R = 0.135335" in editor.hover("plant.rel", "2 * pu")
    assert "MISSED: predicted 0.135335" in editor.hover("plant.rel", "target rel")
    assert "all its members" in editor.hover("plant.rel", "= ser")
    assert editor.hover("plant.rel", "# pu") is None


@pytest.mark.parametrize(
    ("typed", "wanted", "unwanted"),
    [
        ("blo", {"block", "element"}, {"pump"}),
        ("block b = series(valve, dr", {"drain", "pump", "weibull", "kofn"}, {"b", "shape"}),
        ("block b = standby(pump, switch = ", {"valve", "life"}, {"need"}),
        ("block b = network(\n  in -> ", {"out", "pump"}, {"element"}),
        ("element e = ", {"weibull", "tested"}, {"series", "pump"}),
        ("element e = weibull(shape = 2, ", {"scale", "location"}, {"shape", "rate"}),
        ("element e = weibull(scale = ", {"life", "sqrt"}, {"pump"}),
        ("element e = exponential(rate = 5 ", {"FPMH", "FIT"}, {"pump"}),
        ("element e = exponential(rate = 5 /", {"h", "y"}, {"pump"}),
        ("element e = tested(method = ", {"c_rank"}, {"life"}),
        ("element e = fixed(1) with locked = true, ", {"label", "mttr"}, {"locked"}),
        ("block b = series(pump) with ", {"duty"}, {"mttr"}),
        ("target ", {"mttf", "pfd"}, {"cost"}),
        ("target mttf >= 5 y for ", {"pump", "plant"}, {"life"}),
        ("allocate by ", {"agree"}, {"pump"}),
        ("# a rem", set(), {"block"}),
    ],
)
def test_completion(editor, typed, wanted, unwanted):
    editor.type("plant.rel", PLANT + typed)
    place = editor.at("plant.rel", PLANT + typed)
    items = editor.ask(types.TEXT_DOCUMENT_COMPLETION, types.CompletionParams(**place)).items
    labels = {item.label for item in items}
    assert (wanted - labels, unwanted & labels) == (set(), set())


def test_definition_and_references_cross_files(editor):
    place = editor.at("plant.rel", "2 * pu")
    found = editor.ask(types.TEXT_DOCUMENT_DEFINITION, types.DefinitionParams(**place))
    assert (found.uri, found.range.start) == (editor.uri("parts.rel"), types.Position(1, 8))
    params = types.ReferenceParams(types.ReferenceContext(include_declaration=False), **place)
    uses = [
        (use.uri, use.range.start.line)
        for use in editor.ask(types.TEXT_DOCUMENT_REFERENCES, params)
    ]
    assert uses == [
        (editor.uri("plant.rel"), 3),
        (editor.uri("plant.rel"), 4),
        (editor.uri("other.rel"), 0),
    ]
    place = editor.at("plant.rel", '"par')
    found = editor.ask(types.TEXT_DOCUMENT_DEFINITION, types.DefinitionParams(**place))
    assert found.uri == editor.uri("parts.rel")


def test_rename_changes_the_thing_and_no_other_word(editor):
    assert editor.rename("plant.rel", "2 * pu", "P-101 A") == {
        "parts.rel": PARTS.replace("pump", '"P-101 A"'),
        "plant.rel": PLANT.replace("* pump", '* "P-101 A"').replace("for pump", 'for "P-101 A"'),
        "other.rel": 'import "parts.rel" system s = series("P-101 A")',
    }
    assert editor.rename("plant.rel", "element dra", "δ") == {
        "plant.rel": PLANT.replace("drain", "δ")
    }


def test_rename_never_changes_the_meaning(editor):
    editor.type("net.rel", "element a = fixed(1) system s = network(in -> a -> out)")
    assert '-> "out" -> out' in editor.rename("net.rel", "element a", "out")["net.rel"]
    editor.type(
        "net.rel", "param p = 2 system s = exponential(rate = 1 / h, ) block b = fixed(1 / p)"
    )
    with pytest.raises(JsonRpcException, match="would change"):
        editor.rename("net.rel", "param p", "h")
    with pytest.raises(JsonRpcException, match="already defined"):
        editor.rename("plant.rel", "2 * pu", "valve")
    editor.type("other.rel", 'import "parts.rel" \nsystem s = series(pump')
    with pytest.raises(JsonRpcException, match=r"other\.rel has errors"):
        editor.rename("plant.rel", "2 * pu", "new")


def test_outline_and_formatting(editor):
    document = types.TextDocumentIdentifier(editor.uri("plant.rel"))
    symbols = editor.ask(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, types.DocumentSymbolParams(document))
    assert [symbol.name for symbol in symbols] == ["valve", "drain", "plant"]
    params = types.DocumentFormattingParams(document, types.FormattingOptions(4, True))
    assert applied(PLANT, editor.ask(types.TEXT_DOCUMENT_FORMATTING, params)) == (
        PLANT.replace("  element", "\nelement")
    )
    editor.type("plant.rel", "param a=(")
    assert editor.ask(types.TEXT_DOCUMENT_FORMATTING, params) is None


def test_a_file_that_changes_on_disk(editor):
    assert editor.wishes == [types.WORKSPACE_DID_CHANGE_WATCHED_FILES]
    (editor.folder / "parts.rel").write_text("param p = 1\u2028element pump = fixed(2)", "utf-8")
    editor.published.clear()
    editor.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([]))
    (found,) = editor.diagnostics("plant.rel")
    assert found.related_information[0].location.range.start == types.Position(0, 33)
