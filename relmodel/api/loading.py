"""Reading a model from files or from a text, and converting it to another format."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from relmodel.allocation.methods import METHODS
from relmodel.analysis.base.instance import Instance
from relmodel.api.arguments import FilePath
from relmodel.api.model import Model
from relmodel.api.table_options import PartsListOptions
from relmodel.data.options import as_texts
from relmodel.exchange.reading_warnings import kept_warnings
from relmodel.language.checker import check
from relmodel.language.loader import (
    Program,
    Translation,
    foreign_format,
    is_table,
    make_source,
    read_source,
)
from relmodel.model.setting import Setting
from relmodel.support import collector
from relmodel.support.errors import Diagnostic, ModelError, PercentHint, RelmodelError, Source
from relmodel.support.files import as_path, format_of, require_apart, write_atomically
from relmodel.support.options import for_caller
from relmodel.support.result import Result, unlisted

# With more characters than this, the cycle collector would take much of the time of loading.
_LONG_TEXT = 200_000


@dataclass(frozen=True)
class Conversion(Result):
    """The record of a file that `convert` has written.

    `inputs` are the files that were read, with those that they include or import. `output` is the
    file that was written, and `format` is "rel" or "xml". `warnings` say what was doubtful or could
    not be carried over.

    >>> import relmodel
    >>> relmodel.convert("models/data/parts.csv", "board.rel").to_dict()
    {'inputs': ['models/data/parts.csv'], 'output': 'board.rel', 'format': 'rel', 'warnings': []}
    """

    inputs: tuple[str, ...]
    output: str
    format: str
    warnings: tuple[str, ...]
    _diagnostics: tuple[Diagnostic, ...] = unlisted()


def load(path: FilePath | Sequence[FilePath]) -> Model:
    """Read and check a .rel or Galileo .dft file, or one or more Open-PSA .xml files.

    A model with faults raises `ModelError`, which holds them all.

    >>> import relmodel
    >>> relmodel.load("models/cooling_loop.rel").title
    'Cooling loop'
    """
    return _read(_paths(path)).model


def loads(text: str, *, base: FilePath | None = None) -> Model:
    """Check a model that is given as text.

    It can import files and read data only with `base`, and then only from inside that folder.

    >>> import relmodel
    >>> round(relmodel.loads("system pair = parallel(2 * fixed(0.9))").reliability(), 6)
    0.99
    """
    if not isinstance(text, str):
        raise RelmodelError(f"loads takes text, not {type(text).__name__}", "for a file, use load")
    folder = None if base is None else as_path(base)
    return _opened(make_source("<text>", text), folder, confined=True)[0]


def convert(
    inputs: FilePath | Sequence[FilePath],
    output: FilePath | None = None,
    **options: Unpack[PartsListOptions],
) -> Conversion:
    """Write a model of any format as .rel or as Open-PSA, by the output's extension.

    Without an output it is a new .rel file beside the input. The `options` are for a parts list:
    `unit`, `name_column`, `quantity_column`, `rate_column`, `mtbf_column` and `assembly_column`,
    and as for any table `decimal`, `sheet`, `encoding`, `ignore_columns` and `total_rows`.

    >>> import relmodel
    >>> written = relmodel.convert("models/data/parts.csv", "parts.rel")
    >>> round(relmodel.load(written.output).mttf())
    188133
    """
    paths = _paths(inputs)
    target = _beside(paths[0]) if output is None else as_path(output)
    given = as_texts(options)
    if is_table(paths[0]):
        return _convert_parts(paths[0], target, given)
    if given:
        raise RelmodelError(f"{min(given)} is for a parts list, not for {paths[0]}", "leave it out")
    return _convert_model(paths, target)


def _convert_model(paths: list[Path], target: Path) -> Conversion:
    kind = format_of(target, ("rel", "xml"))
    require_apart(paths, target)
    are_both_rel = not foreign_format(paths[0]) and not foreign_format(target)
    if are_both_rel or paths[0].suffix.lower() == target.suffix.lower():
        other = target.with_suffix(".rel" if kind == "xml" else ".xml")
        raise RelmodelError(f"{paths[0]} is in that format already", f"name the output {other}")
    model, text, files = _read(paths)
    require_apart(files, target)
    warnings = model.warnings
    if kind == "xml":
        from relmodel.exchange.openpsa.writer import write

        text, left_out = write(model._instance.definitions, model._instance.setting)
        warnings = (*warnings, *left_out)
    write_atomically(target, text.encode())
    summaries = tuple(warning.summary for warning in warnings)
    return Conversion(tuple(map(str, files)), str(target), kind, summaries, warnings)


def _beside(path: Path) -> Path:
    """Return the .rel file to write beside an input, which must not exist yet."""
    target = path.parent / f"{path.stem}.rel"
    if os.path.lexists(target):
        how = for_caller(command="-o", python="output=")
        raise RelmodelError(f"{target} exists already", f"name the file to write, with {how}")
    return target


def _convert_parts(path: Path, target: Path, options: Mapping[str, str]) -> Conversion:
    from relmodel.exchange.parts.reader import translate
    from relmodel.language.formatting.formatter import formatted

    kind = format_of(target, ("rel",))
    require_apart([path], target)
    text, warnings = translate(path, options)
    try:
        loads(text)
    except ModelError as error:
        line = error.diagnostics[0].source_line.strip()[:80]
        raise RelmodelError(f"{path}: {error.message}", f"look at the row behind: {line}") from None
    write_atomically(target, formatted(str(target), text).text.encode())
    return Conversion((str(path),), str(target), kind, tuple(warnings), ())


def checked(program: Program, foreign: Mapping[str, Any] | None = None) -> Model:
    """Check a parsed program and return its model. `foreign` has Python objects that it names."""
    return Model(checked_instance(program, foreign))


def checked_instance(program: Program, foreign: Mapping[str, Any] | None = None) -> Instance:
    """Check a parsed program, but stop short of writing out its copies."""
    definitions = check(program, METHODS, foreign or {})
    notes = program.main.notes if isinstance(program.main, Translation) else ()
    sources = dict.fromkeys([program.main, *program.sources.values()])
    kept = [warning for source in sources for warning in kept_warnings(source)]
    definitions = definitions._replace(warnings=(*kept, *notes, *definitions.warnings))
    return Instance(definitions, Setting(definitions.params))


def _opened(source: Source, folder: Path | None, confined: bool) -> tuple[Model, Program]:
    with collector.paused(len(source.text) > _LONG_TEXT):
        program = Program(source, folder, confined)
        model = checked(program)
        model._instance.compile_if_quick()
    return model, program


def _paths(given: FilePath | Sequence[FilePath]) -> list[Path]:
    several = isinstance(given, Sequence) and not isinstance(given, str | bytes)
    items: Any = given if several else [given]
    paths = [as_path(item) for item in items]
    if not paths:
        raise RelmodelError("no file is given", "name a .rel file, or one or more .xml files")
    if len(paths) > 1 and any(foreign_format(path) != "Open-PSA" for path in paths):
        raise RelmodelError(
            "only Open-PSA .xml files can be read together",
            'join .rel files with import "FILE", and give the one that imports the others',
        )
    return paths


class _Loaded(NamedTuple):
    """A model with its .rel text, and every file that was read for it."""

    model: Model
    text: str
    files: list[Path]


def _read(paths: list[Path]) -> _Loaded:
    first = paths[0]
    if not foreign_format(first):
        model, program = _opened(read_source(first), first.parent, confined=False)
        return _Loaded(model, program.main.text, [first, *program.imported])
    if foreign_format(first) == "Galileo":
        from relmodel.exchange.galileo.reader import translate as translate_tree

        translation, files = translate_tree(first), [first]
    else:
        from relmodel.exchange.openpsa.reader import translate

        translation, files = translate(paths)
    try:
        model = _opened(translation, None, confined=True)[0]
    except ModelError as error:
        raise ModelError(map(_without_rel_syntax, error.diagnostics)) from None
    return _Loaded(model, translation.text, list(dict.fromkeys(files)))


def _without_rel_syntax(error: Diagnostic) -> Diagnostic:
    """Reword a hint for the other formats, which have no per cent sign to suggest."""
    if isinstance(error.hint, PercentHint):
        return error._replace(hint="it lies from 0 to 1")
    return error._replace(hint=error.hint or "check the value")
