"""The grammar's tokens, found in any text, whether or not it parses."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from relmodel.language.parser import GRAMMAR, plain, unquoted

CLAUSES = ("with", "by", "for", "at", "confidence")


def _terminal(name: str) -> str:
    (pattern,) = re.findall(rf"^{name}: +/(.*)/$", GRAMMAR, re.MULTILINE)
    return "(?:" + re.sub(r"\((?!\?)", "(?:", pattern) + ")"


NAME, NUMBER, STRING, JUNCTION = map(_terminal, ("NAME", "NUMBER", "STRING", "JUNCTION"))
_TOKEN = re.compile(
    rf"(?P<comment>#[^\n]*)|(?P<name>{NAME})|(?P<number>{NUMBER})|(?P<string>{STRING})"
    r"""|(?P<unclosed>["“„'‘][^\n]*)|(?P<junction>@\w*)"""
    r"|(?P<sign>->|--|[<>=]=|[^\s\u200b\ufeff])"
)


class Token(NamedTuple):
    kind: str  # comment, name, number, string, unclosed, junction or sign
    text: str
    start: int
    end: int

    @property
    def word(self) -> str:
        """In lower case, as keywords and built-in names are compared."""
        return self.text.lower()

    @property
    def name(self) -> str:
        """As the model's own names are compared."""
        return unquoted(self.text) if self.kind == "string" else plain(self.text)


def tokens(text: str, start: int = 0, end: int | None = None) -> Iterator[Token]:
    for match in _TOKEN.finditer(text, start, len(text) if end is None else end):
        yield Token(match.lastgroup or "", match[0], *match.span())
