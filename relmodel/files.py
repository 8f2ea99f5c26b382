"""Reading text as people save it, and writing files so that nothing is lost."""

import codecs
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TypeAlias

from relmodel import limits, progress
from relmodel.errors import RelmodelError
from relmodel.text import suggestion

# UTF-32 first: its little-endian mark starts with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_COPIES = "write identical parts as copies, such as 1000 * cell"


Stamp: TypeAlias = tuple[int, ...] | None
_stamps: ContextVar[dict[Path, Stamp] | None] = ContextVar("stamps", default=None)


def stamp(path: Path) -> Stamp:
    """What changes when a file is saved; None if it is missing."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


def has_changed(stamps: dict[Path, Stamp]) -> bool:
    return any(stamp(path) != old for path, old in stamps.items())


@contextmanager
def stamping() -> Iterator[dict[Path, Stamp]]:
    """Collects the stamp of each file as it was just before it was read, or looked for."""
    found: dict[Path, Stamp] = {}
    token = _stamps.set(found)
    try:
        yield found
    finally:
        _stamps.reset(token)


def read_text(path: Path) -> str:
    """The decoded content of a model's file."""
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path, advice: str = _COPIES) -> bytes:
    """`advice` is the hint for a file that is too large."""
    if (stamps := _stamps.get()) is not None:
        stamps.setdefault(path, stamp(path))
    try:
        if path.is_dir():
            raise RelmodelError(f"{path} is a folder, not a file")
        require_size(path.stat().st_size, str(path), advice)
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise RelmodelError(f"there is no file {path}", _similar_file(path)) from None
    except (OSError, ValueError) as error:
        raise RelmodelError(f"cannot read {path}: {_reason(error)}") from None
    require_size(len(data), str(path), advice)
    return data


def require_size(size: int, name: str, advice: str = _COPIES) -> None:
    if size > limits.FILE_BYTES:
        raise RelmodelError(
            f"{name} is larger than the limit of {limits.FILE_BYTES // 2**20} MB",
            advice,
        )


def _similar_file(path: Path) -> str | None:
    try:
        kinds = (".rel", path.suffix) if path.suffix else (".rel", ".csv", ".tsv", ".xlsx")
        others = (other.name for other in path.parent.iterdir() if other.suffix in kinds)
        return suggestion(path.name, others)
    except OSError:
        return None


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()


def decode(data: bytes, name: str) -> str:
    for encoding in likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if not re.search("[\x00-\x08]", text):
            return text
    raise RelmodelError(
        f"{name} is not a text file: it is binary, or in an encoding that relmodel does not read",
        "save the model as plain text in UTF-8",
    )


def likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return ["utf-8-sig" if encoding == "utf-8" else encoding[:-3]]  # which drop the mark
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", "cp1252"]


def write_atomically(path: Path, data: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old content whole."""
    try:
        target = Path(os.path.realpath(path))
        mode = target.stat().st_mode if target.exists() else None
        if mode is not None and not stat.S_ISREG(mode):
            raise RelmodelError(f"cannot write {path}: it is not an ordinary file")
        draft = target.with_name(f".relmodel-{os.urandom(6).hex()}.tmp")
        progress.scratch.add(draft)
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if mode is not None:
                draft.chmod(stat.S_IMODE(mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
            progress.scratch.discard(draft)
    except FileNotFoundError:
        raise RelmodelError(f"cannot write {path}: there is no folder {path.parent}") from None
    except (OSError, ValueError) as error:
        raise RelmodelError(f"cannot write {path}: {_reason(error)}") from None


def no_temporary_file(error: OSError) -> RelmodelError:
    hint = "free some space, or set TMPDIR to another folder"
    return RelmodelError(f"cannot write a temporary file: {_reason(error)}", hint)


def format_of(path: Path, formats: tuple[str, ...]) -> str:
    """The output format that a file's extension asks for."""
    extension = path.suffix.lower().removeprefix(".")
    if extension not in formats:
        raise RelmodelError(
            f"cannot tell what to write from the name {path.name}",
            "end the name in " + ", ".join(f".{known}" for known in formats),
        )
    return extension


def as_path(path: str | os.PathLike[str]) -> Path:
    try:
        return Path(path)
    except TypeError:
        raise RelmodelError(f"a path is text or a Path, not {type(path).__name__}") from None


def require_apart(inputs: list[Path], output: Path) -> None:
    for path in inputs:
        with suppress(OSError, ValueError):
            if path.samefile(output):
                raise RelmodelError(f"{output} is one of the inputs", "choose another output")
