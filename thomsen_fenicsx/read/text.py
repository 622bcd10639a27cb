"""Reading text the way editors and spreadsheets save it."""

from __future__ import annotations

import codecs
import re
import stat
import tomllib
from pathlib import Path
from typing import Any

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read import checksums

MAX_TOML_BYTES = 1_000_000
FALLBACK_ENCODING = "cp1252"
# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DOS_END_OF_FILE = "\x1a"
# No-break and thin spaces become plain ones, and a zero-width space is dropped.
_PLAIN_SPACES = str.maketrans(dict.fromkeys("\u00a0\u2007\u2009\u202f", " ") | {"\u200b": None})
# A line such as `thickness = 0,5`, which is not TOML until its value is quoted
_BARE_DECIMAL_COMMA = re.compile(
    r"(?m)^(?P<key>\s*[\w.]+\s*=\s*)(?P<number>[-+]?\d+,\d+)(?=\s*(#|$))"
)
# A line such as `library = "lib\new.toml"`, which is valid, and holds a line break
_WINDOWS_PATH = re.compile(
    r'(?m)^\s*library\s*=\s*"[^"\\\n]*'
    r"\\(?!\\|u[0-9a-fA-F]{4}).*"  # a backslash that is neither doubled nor a Unicode escape
)


def require_file(path: Path, limit: int | None) -> None:
    """Refuse a file that is missing, over `limit` bytes, or a device that a read could hang on."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot be read: {reason}", "Check the path.", file=str(path)) from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError("is not a regular file", "Give the path of a file.", file=str(path))
    if limit and status.st_size > limit:
        cause = f"is {status.st_size / 1e6:.1f} MB, past the limit of {limit / 1e6:g} MB"
        raise InputError(cause, "Check that it is the right file, or split it.", file=str(path))


def read_bytes(path: Path, limit: int | None, count: int = -1) -> bytes:
    """Return a file's bytes, or only the first `count`. Refuse a file of over `limit` bytes."""
    require_file(path, limit)
    try:
        with path.open("rb") as file:
            content = file.read(count)
    except OSError as error:
        cause = f"cannot be read: {error.strerror}"
        raise InputError(cause, "Check its permissions.", file=str(path)) from None
    if count < 0:
        checksums.record(path, content)
    return content


def possible_encodings(data: bytes) -> list[str]:
    """Return the encodings that a file may be in, the likeliest first."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return [encoding]
    # In UTF-16, each Latin letter has a zero byte, which comes second if it is little-endian.
    head = data[:400]
    if head.count(0) > len(head) // 4:
        is_little_endian = head[1::2].count(0) > head[::2].count(0)
        return ["utf-16-le" if is_little_endian else "utf-16-be"]
    return ["utf-8", FALLBACK_ENCODING]


def decode_text(data: bytes, given_encoding: str | None = None) -> tuple[str, str]:
    """Return a file's text, with plain line ends and spaces, and the encoding that it was in.

    A byte order mark overrules the encoding that the user gave.
    """
    has_mark = data.startswith(tuple(_BYTE_ORDER_MARKS))
    encodings = [given_encoding] if given_encoding and not has_mark else possible_encodings(data)
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except LookupError:
            cause = f"{shown(encoding)} is not a known encoding"
            raise InputError(cause, "Name one like cp1251 or shift-jis.", "--encoding") from None
        except UnicodeError:
            continue
        if "\0" in text:  # binary data, or the wrong encoding
            continue
        text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip(_DOS_END_OF_FILE)
        if not text.isascii():
            text = text.translate(_PLAIN_SPACES)
        return text, encoding
    raise InputError(
        f"is not a text file in {given_encoding or 'UTF-8, UTF-16 or Windows-1252'}",
        "Save it as UTF-8 text. For a table, --encoding names another.",
    )


def _invalid_toml(error: Exception, text: str, path: Path) -> InputError:
    """Return the refusal of a file that tomllib cannot parse, quoting the line at fault."""
    place = re.search(r"at line (?P<number>\d+)", str(error))
    line = text.split("\n")[int(place["number"]) - 1].strip() if place else ""
    where = f" in {shown(line)}" if line else ""
    remedy = 'Write each key once, with its value in straight quotes: radius = "7 mm".'
    if "\\" in line and '"' in line:
        remedy = "In double quotes, backslashes are escapes. Put that value in single quotes."
    return InputError(f"is not valid TOML: {error}{where}", remedy, file=str(path))


def read_toml(path: Path) -> dict[str, Any]:
    """Return a TOML file's document, as tomllib does. A bare 0,5 is read as the string "0,5"."""
    try:
        text, _ = decode_text(read_bytes(path, MAX_TOML_BYTES))
    except InputError as error:
        raise error.located(file=path) from None
    # A Windows path such as "lib\new.toml" is valid TOML, but would hold a line break.
    if path_line := _WINDOWS_PATH.search(text):
        cause = f"in {shown(path_line.group().strip())}, TOML takes the backslashes as escapes"
        remedy = "Write the path with forward slashes, or put it in single quotes."
        raise InputError(cause, remedy, file=str(path))
    try:
        with_commas_quoted = _BARE_DECIMAL_COMMA.sub(r'\g<key>"\g<number>"', text)
        return tomllib.loads(with_commas_quoted)
    except (ValueError, RecursionError) as error:
        raise _invalid_toml(error, text, path) from None
