"""A user's text file, however it was saved, as one string."""

from __future__ import annotations

import codecs
import locale
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from fefat.errors import FefatError, located, warn

MAX_BYTES = 256 * 2**20

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_FOREIGN_LETTER = re.compile(r"[\xc0-\xd6\xd8-\xf6\xf8-\u1fff\u3040-\ud7ff]")


_read: ContextVar[list[Path] | None] = ContextVar("files_read", default=None)


@contextmanager
def recording() -> Iterator[list[Path]]:
    """Gather the text files that the block reads, such as those that a mesh includes."""
    token = _read.set(paths := list[Path]())
    try:
        yield paths
    finally:
        _read.reset(token)


def read_text(path: str | Path) -> str:
    """The text of a file of up to 256 MiB, with "\\n" for every line end.

    UTF-8, UTF-16 and UTF-32 are read with or without a byte-order mark. Anything else is read
    in this computer's Windows code page, or else in Windows-1252, with a warning if that choice
    decides how a word is spelled.
    """
    with located(path):
        text = _decode(read_bytes(Path(path)), path)
        # DOS programs end a file with Ctrl-Z.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        text = text.lstrip("\ufeff").rstrip("\x1a")
        if control := _CONTROL.search(text):
            raise FefatError(
                f"this is not a text file (line {_line(text, control.start())} holds the byte "
                f"{ord(control[0]):#04x}); save it as UTF-8 text"
            )
        if not text or text.isspace():
            raise FefatError("the file is empty")
    if (paths := _read.get()) is not None:
        paths.append(Path(path))
    return text


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise FefatError("this is a folder; name a file in it")
        size = path.stat().st_size
        if not path.is_file():
            raise FefatError("this is a device or a pipe; save its text to a file")
        if size > MAX_BYTES:
            raise FefatError(
                f"the file is past the limit of {MAX_BYTES / 2**20:g} MiB for text; "
                "split it, or leave out columns"
            )
        return path.read_bytes()
    except FefatError:
        raise
    except FileNotFoundError:
        raise FefatError("there is no such file") from None
    except (OSError, ValueError) as error:  # ValueError: a name that no file can have
        raise FefatError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _decode(data: bytes, path: str | Path) -> str:
    if data.startswith(_WORKBOOKS):
        raise FefatError("this is a workbook or an archive, not a text file; save it as CSV")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or _wide_encoding(data[:4096])
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            before = data[: error.start].decode(encoding, "replace")
            raise FefatError(
                f"this is not a text file, or it is damaged (line {_line(before, len(before))} "
                f"is not valid {encoding.upper()}); save it as UTF-8 text"
            ) from None
    return _decode_code_page(data, path)


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, told by where the zero bytes of digits and Latin letters fall."""
    zeros = tuple(2 * start[i::4].count(0) > len(start[i::4]) for i in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return patterns.get(zeros)


def _decode_code_page(data: bytes, path: str | Path) -> str:
    """A few letters among numbers are too little to tell code pages apart, so none is detected.

    Digits and separators are the same in all of them: a wrong choice changes no number.
    """
    local = locale.getencoding().lower()
    encoding = local if re.fullmatch(r"cp(9\d\d|874|125\d)", local) else "cp1252"
    text = data.decode(encoding, "replace")
    if (letter := _FOREIGN_LETTER.search(text)) and not _CONTROL.search(text.rstrip("\x1a")):
        warn(
            f'{path}: not UTF-8, so read as {encoding}; if "{letter[0]}" on line '
            f"{_line(text, letter.start())} is the wrong letter, save the file as UTF-8"
        )
    return text


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
