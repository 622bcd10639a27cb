"""Finished chunks of a study on the disk, so that a killed run can go on where it stopped.

A checkpoint is a folder of files named START-STOP.npz, for runs of samples of any length. Each
holds their results, `format` and a digest of their inputs. All but release 1.0's also hold their
warnings, and the `revision` of the numbers. One that is damaged, or whose inputs differ, is redone.
"""

from __future__ import annotations

import contextlib
import hashlib
import logging
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx.case.keys import value_of
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.results.solution import Array

log = logging.getLogger("thomsen_fenicsx")
FORMAT = 1
REVISION = 3  # rises with each correction that moves a study's numbers
Chunk = dict[str, Any]


def is_outdated(chunk: Chunk, case: Case, model: str, varied: Collection[str]) -> bool:
    """Whether a correction has changed its numbers since it was saved. `varied` are keys."""
    revision = chunk.get("revision", 0)
    # A long window no longer averages the mid-plane, and an insert's bond now carries its torque.
    corrected = ("model.averaging_length", "insert.bond_shear_strength")
    if revision < 3 and any(key in varied or value_of(case, key) for key in corrected):
        return True
    if model == "extended":  # its faces now deform through their thickness
        return revision < 2
    # Windows came to the 2D model, and honeycomb got its own wrinkling formula.
    honeycomb = any(x.kind == "honeycomb" for x in (case.core, case.core_patch) if x)
    return revision < 1 and "margin" in chunk and (model == "2d" or honeycomb)


def digest(values: Mapping[str, Array]) -> int:
    return zlib.crc32(np.array(list(values.values())).tobytes())


class Checkpoint:
    def __init__(self, folder: Path) -> None:
        self.folder, self._writable = folder, True

    @classmethod
    def of(cls, parent: Path, identity: str) -> Checkpoint:
        name = hashlib.sha256(identity.encode()).hexdigest()[:16]
        return cls(parent / f"study-{name}.checkpoint")

    def others(self) -> list[Checkpoint]:
        folders = sorted(self.folder.parent.glob("study-*.checkpoint"))
        return [Checkpoint(x) for x in folders if x != self.folder]

    def _path(self, start: int, stop: int) -> Path:
        return self.folder / f"{start}-{stop}.npz"

    def spans(self) -> list[tuple[int, int]]:
        """Of the chunks that are there, in order."""
        names = (re.fullmatch(r"(\d+)-(\d+)", path.stem) for path in self.folder.glob("*.npz"))
        return sorted((int(name[1]), int(name[2])) for name in names if name)

    def load(self, start: int, stop: int) -> Chunk | None:
        """The samples from `start` to `stop`, or None if they are not stored whole."""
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
            np.savez(unfinished, format=FORMAT, revision=REVISION, **chunk)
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
