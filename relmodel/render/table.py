"""Plain text in columns."""

import textwrap
from collections.abc import Iterable, Sequence

from relmodel.text import columns, printable, probability

_WIDTH = 96


def table(rows: Iterable[Sequence[str]]) -> str:
    """Columns that are empty below their heading are left out."""
    cells = [[printable(cell) for cell in row] for row in rows]
    kept = [column for column in zip(*cells, strict=True) if len(cells) < 2 or any(column[1:])]
    widths = [max(map(columns, column)) for column in kept]
    return "\n".join(
        "  ".join(
            cell + " " * (width - columns(cell)) for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in zip(*kept, strict=True)
    )


def bullets(heading: str, sentences: Iterable[str]) -> str:
    items = (
        textwrap.fill(
            printable(text),
            _WIDTH,
            initial_indent="- ",
            subsequent_indent="  ",
            break_on_hyphens=False,
        )
        for text in sentences
    )
    return "\n".join([heading, *items])


def paragraphs(*parts: str | None) -> str:
    return "\n\n".join(part for part in parts if part)


def chance(value: float | None, complement: float | None) -> str:
    return "-" if value is None or complement is None else probability(value, complement)
