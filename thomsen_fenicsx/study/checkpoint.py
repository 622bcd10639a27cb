"""Finished chunks of a study on the disk, so that a killed run can go on where it stopped.

A checkpoint is a folder of files named START-STOP.npz. Each holds that run of samples' results,
`format`, and a digest of their inputs. A chunk that is damaged, or whose inputs differ, is redone.
"""

from __future__ import annotations

import contextlib
import hashlib
import logging
import os
import shutil
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx.result.solution import Array

log = logging.getLogger("thomsen_fenicsx")
FORMAT = 1
Chunk = dict[str, Any]


def digest(values: Mapping[str, Array]) -> int:
    return zlib.crc32(np.array(list(values.values())).tobytes())


class Checkpoint:
    def __init__(self, parent: Path, identity: str) -> None:
        self.folder = (
            parent / f"study-{hashlib.sha256(identity.encode()).hexdigest()[:16]}.checkpoint"
        )
        self._writable = True

    def _path(self, start: int, stop: int) -> Path:
        return self.folder / f"{start}-{stop}.npz"

    def load(self, start: int, stop: int) -> Chunk | None:
        try:
            with self._path(start, stop).open("rb") as file, np.load(file) as stored:
                chunk = dict(stored)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None
        return chunk if chunk.pop("format", None) == FORMAT else None

    def save(self, start: int, stop: int, chunk: Chunk) -> None:
        if not self._writable:
            return
        unfinished = self.folder / f"unfinished-{os.getpid()}.npz"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            np.savez(unfinished, format=FORMAT, **chunk)
            unfinished.replace(self._path(start, stop))
        except OSError as error:
            self._writable = False
            log.warning(
                "warning: %s cannot be written (%s), so this run cannot be resumed from here on.",
                self.folder,
                error.strerror,
            )

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            shutil.rmtree(self.folder)
