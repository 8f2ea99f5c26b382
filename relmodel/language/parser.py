"""Text to syntax tree, with Lark."""

import re
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Transformer

from relmodel.language import syntax
from relmodel.language.syntax import Named, Node, Statement, Word

# A wheel holds the grammar beside this file; a checkout has it at the top.
_PACKAGED = Path(__file__).with_name("rel.lark")
GRAMMAR = (
    _PACKAGED if _PACKAGED.exists() else Path(__file__).parents[2] / "grammar" / "rel.lark"
).read_text(encoding="utf-8")

_cache_file: Path | None = None


def keep_tables_in(file: Path) -> None:
    """Save the parser's tables between runs. Without this, parsing touches no file."""
    global _cache_file
    _cache_file = file


@cache
def _parser() -> Lark:
    cached = str(_cache_file) if _cache_file else False
    return Lark(GRAMMAR, parser="lalr", transformer=_Builder(), cache=cached)


def parse(text: str) -> list[Statement]:
    """The statements of a text. Raises Lark's `UnexpectedInput` at the first fault."""
    statements: Any = _parser().parse(text)
    return list(statements)


def _place(token: Any) -> tuple[int, int]:
    return token.start_pos, token.end_pos


def plain(text: str) -> str:
    """Text in the one spelling that names are compared in."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", re.sub("[\u00a0\u2007\u202f]", " ", text))


def unquoted(string: str) -> str:
    # Any other backslash stays, so that Windows paths can be written as they are.
    return plain(re.sub(r"""\\([\\"'“”‘’])""", r"\1", string[1:-1]))


def _word(token: Token) -> Word:
    if token.type == "STRING":
        return Word(unquoted(token), *_place(token), quoted=True)
    return Word(plain(token.value), *_place(token))


def _keyword(token: Token) -> Word:
    return Word(token.type.lower(), *_place(token))


def _chain(kind: type[syntax.Sum | syntax.Product | syntax.Path], children: list[Any]) -> Node:
    operators = tuple(map(_word, children[1::2]))
    return kind(tuple(children[::2]), operators, children[0].start, children[-1].end)


class _Builder(Transformer[Token, Any]):
    """Called as each rule is reduced, so no Lark tree is ever built."""

    def start(self, children: list[Statement]) -> list[Statement]:
        return children

    def title(self, children: list[Token]) -> Statement:
        return Statement(_keyword(children[0]), (), _word(children[1]))

    import_file = title

    def mission(self, children: list[Any]) -> Statement:
        return Statement(_keyword(children[0]), (), children[1])

    allocate = mission

    def element(self, children: list[Any]) -> Statement:
        return Statement(_keyword(children[0]), *children[1:])

    def block(self, children: list[Any]) -> Statement:
        return Statement(_keyword(children[0]), (children[1],), *children[2:])

    system = param = common_cause = block

    def target(self, children: list[Any]) -> Statement:
        keyword, measure, comparison, value, *clauses = children
        return Statement(_keyword(keyword), (measure,), value, tuple(clauses), _word(comparison))

    budget = target

    def names(self, children: list[Node]) -> tuple[Node, ...]:
        return tuple(children)

    attributes = names

    def clause(self, children: list[Any]) -> Named:
        return self.named([_keyword(children[0]), children[1]])

    def named(self, children: list[Any]) -> Named:
        return Named(children[0], children[1], children[0].start, children[1].end)

    def weighted(self, children: list[Node]) -> Node:
        return syntax.Weighted(children[0], children[1], children[0].start, children[1].end)

    def path(self, children: list[Any]) -> Node:
        return _chain(syntax.Path, children)

    def items(self, children: list[Any]) -> Node:
        return syntax.Items(tuple(children[1:-1]), children[0].start_pos, children[-1].end_pos)

    def junction(self, children: list[Token]) -> Node:
        return syntax.Junction(plain(children[0].value), *_place(children[0]))

    def sum(self, children: list[Any]) -> Node:
        return _chain(syntax.Sum, children)

    def product(self, children: list[Any]) -> Node:
        return _chain(syntax.Product, children)

    def sign(self, children: list[Any]) -> Node:
        sign, operand = children
        return syntax.Sign(sign != "+", operand, sign.start_pos, operand.end)

    def quantity(self, children: list[Any]) -> Node:
        value, unit = children
        return syntax.Quantity(value, _word(unit), value.start, unit.end_pos)

    def power(self, children: list[Node]) -> Node:
        return syntax.Power(children[0], children[1], children[0].start, children[1].end)

    def number(self, children: list[Token]) -> Node:
        return syntax.Number(children[0].value, *_place(children[0]))

    def name(self, children: list[Token]) -> Word:
        return _word(children[0])

    def call(self, children: list[Any]) -> Node:
        name, *arguments, close = children
        return syntax.Call(_word(name), tuple(arguments), name.start_pos, close.end_pos)

    def group(self, children: list[Any]) -> Node:
        return syntax.Group(children[1], children[0].start_pos, children[2].end_pos)
