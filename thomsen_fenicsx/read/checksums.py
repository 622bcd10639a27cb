"""The SHA-256 of each input file as it was read, for the record that ends a stress note.

A file may be edited between its reading and the writing of a note. So the readers record each
checksum here, and whatever was read takes its own copy at once.
"""

from __future__ import annotations

import hashlib
import os
from pathlib import Path

_latest: dict[str, str] = {}  # by the file's absolute path


def record(path: Path, content: bytes) -> None:
    """Keep the checksum of a file's whole content, which has just been read."""
    _latest[os.path.abspath(path)] = hashlib.sha256(content).hexdigest()


def as_last_read(path: str | os.PathLike[str]) -> str:
    """Give a file's checksum when this process last read it, or "" if it never has."""
    return _latest.get(os.path.abspath(path), "")


def as_it_is_now(path: str | os.PathLike[str]) -> str:
    """Work out the checksum of a file of any size, or give "" if it is no file that can be read."""
    try:
        if not os.path.isfile(path):  # reading a pipe might never end
            return ""
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""
