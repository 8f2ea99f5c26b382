"""The documents that an editor has open, and the files around them."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path

from relmodel.editor.document import Document
from relmodel.editor.formatting import files_under, is_model
from relmodel.editor.reparsing import Reparser
from relmodel.editor.snapshot import Snapshot
from relmodel.language.loader import read_model_text
from relmodel.support.errors import RelmodelError
from relmodel.support.stamps import Stamp, has_changed, stamping

_MOST_FILES = 50_000


def identity(document: Document) -> str:
    """Return what tells documents apart: the real path of a file, or else the URI."""
    return document.uri if document.path is None else os.path.realpath(document.path)


class Workspace:
    """The open documents and their latest snapshots. An open document stands in for its file."""

    def __init__(self) -> None:
        self.encoding = "utf-16"
        self.folders: list[Path] = []
        self.open: dict[str, Document] = {}  # by URI
        self._snapshots: dict[str, Snapshot] = {}
        self._stamps: dict[str, dict[Path, Stamp]] = {}
        self._reparser = Reparser()

    def change(self, uri: str, path: Path | None, text: str | None) -> list[str]:
        """Take a document's new text, or None to close it, and return the URIs to check again."""
        self.open.pop(uri, None)
        self._snapshots.pop(uri, None)
        if text is None:
            self._reparser = Reparser()  # so that the trees of closed files are let go
        else:
            self.open[uri] = Document(uri, path, text, self.encoding)
        return self.refresh()

    def refresh(self) -> list[str]:
        """Forget the snapshots that may rest on other files, and return the URIs to check again."""
        for uri, snapshot in list(self._snapshots.items()):
            if snapshot.program.imported or snapshot.model is None:
                del self._snapshots[uri]
        return [uri for uri in reversed(self.open) if uri not in self._snapshots]

    def read(self, path: Path) -> Document:
        """Return the open document of a file, or else what is on the disk."""
        real = os.path.realpath(path)
        for document in self.open.values():
            if identity(document) == real:
                return document
        uri = Path(os.path.normpath(path.absolute())).as_uri()
        return Document(uri, path, read_model_text(path), self.encoding)

    def snapshot(self, uri: str) -> Snapshot:
        """Return an open document's snapshot, made anew if any file that it read has changed."""
        if uri not in self.open:
            raise RelmodelError("this document is not open")
        stamps = self._stamps.get(uri, {})
        if uri not in self._snapshots or has_changed(stamps):
            with stamping() as self._stamps[uri]:
                self._snapshots[uri] = Snapshot(
                    self.open[uri], self.read, self._reparser.parse_source
                )
        return self._snapshots[uri]

    def is_current(self, snapshot: Snapshot) -> bool:
        """Tell whether a snapshot is still that of its document, and of the files that it read."""
        uri = snapshot.document.uri
        return self._snapshots.get(uri) is snapshot and not has_changed(self._stamps[uri])

    def edited(self, document: Document, changed: Mapping[str, Document]) -> Snapshot:
        """Return a snapshot as it would be with other texts, which are given by `identity`."""

        def read(path: Path) -> Document:
            return changed.get(os.path.realpath(path)) or self.read(path)

        return Snapshot(changed.get(identity(document), document), read)

    def importers(self, near: list[Document]) -> Iterator[Document]:
        """Yield the models that may import something: open, in the folders, or beside these."""
        documents = {identity(document): document for document in self.open.values()}
        paths = [path for top in self.folders for path in islice(files_under(top), _MOST_FILES)]
        for folder in {document.path.parent for document in near if document.path}:
            with suppress(OSError):
                paths += folder.iterdir()
        for path in filter(is_model, paths):
            if (real := os.path.realpath(path)) not in documents:
                with suppress(RelmodelError):
                    documents[real] = self.read(path)
        return (
            document for document in documents.values() if "import" in document.source.text.lower()
        )
