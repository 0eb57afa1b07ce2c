"""Bytes → text, for every reader: circuits, masks, tables and Touchstone files."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path

from .faults import Fault, InputError, Location, Source, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that Western text does not have: they mark another code page, or damaged UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]|[\x81-\x83]")
# One character for one, so that a position in the text is also a position in what the user wrote.
_PASTED = str.maketrans(
    {
        **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-"),
        **dict.fromkeys(
            "\u00a0\u2002\u2003\u2007\u2009\u200a\u200b\u202f\u3000\ufeff\x85\u2028\u2029", " "
        ),
        **dict.fromkeys("\u201c\u201d", '"'),
        "\u03bc": "\u00b5",
        "\u2126": "\u03a9",
    }
)


def tidy(text: str) -> str:
    """Replace pasted look-alikes and foreign line ends, keeping the length."""
    text = text.replace("\r\n", " \n").replace("\r", "\n").replace("\x0c", " ").replace("\x1a", " ")
    return text if text.isascii() else text.translate(_PASTED)


def decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if encoding is None and head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
        odd = None
    except UnicodeDecodeError as error:
        if encoding:
            cause = f"the file starts as {encoding}, but byte {error.start} is not valid there"
            raise InputError.about(
                cause, "save it again as UTF-8", Location(Source(path, ""))
            ) from None
        text = data.decode("cp1252", errors="replace")
        odd = _NOT_WESTERN.search(data)
    if "\0" in text:
        raise InputError.about(
            "this is not a text file", "save it as plain text (UTF-8)", Location(Source(path, ""))
        )
    if odd:
        cause = "this is not UTF-8, and read as Windows-1252 its names or comments look garbled"
        at = Location(Source(path, tidy(text)), *odd.span())
        warn(Fault(cause, "save the file as UTF-8", at, "warning"))
    return text


def read_source(
    path: str | os.PathLike[str], limit: int, asked_at: Location | None = None
) -> Source:
    path = Path(path)
    try:
        if path.exists() and not path.is_file():
            raise InputError.about(f"'{path}' is not a regular file", "name a file", asked_at)
        if (size := path.stat().st_size) > limit:
            cause = (
                f"'{path}' is {size / 2**20:.1f} MiB, "
                f"and the limit for such a file is {limit // 2**20} MiB"
            )
            raise InputError.about(cause, "split it or thin it out", asked_at)
        data = path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = f"cannot read '{path}': {getattr(error, 'strerror', None) or error}"
        remedy = (
            "check the path; it is relative to the file that names it"
            if asked_at
            else "check the path"
        )
        raise InputError.about(cause, remedy, asked_at) from None
    original = decode(data, path)
    return Source(path, tidy(original), original)
