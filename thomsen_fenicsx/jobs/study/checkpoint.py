"""Finished chunks of a study on the disk, so that a killed run can go on where it stopped.

A checkpoint is a folder of files named START-STOP.npz, for runs of samples of any length. Each
holds their results, `format` and a digest of their inputs. All but release 1.0's also hold their
warnings, and the `revision` of the numbers. One that is damaged, or whose inputs differ, is redone.

With true directions, true-solves.npz holds the solves that the correction is fitted to. A chunk's
digest then covers those too, so that no two corrections are ever mixed.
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
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.batch.outputs import OUTPUT_UNITS
from thomsen_fenicsx.case.keys import value_of
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import AXISYMMETRIC, EXTENDED, ModelKind

log = logging.getLogger("thomsen_fenicsx")
FORMAT = 1
_TRUE_SOLVES = "true-solves.npz"
_UNREADABLE = (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile)
REVISION = 3  # rises with each correction that moves a study's numbers


class SampleRange(NamedTuple):
    """The samples from `start` up to, but not including, `stop`."""

    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start


@dataclass(frozen=True, eq=False)
class Chunk:
    """The results of a run of samples. Each array has an entry for each sample.

    Attributes:
        outputs: By name, in N, mm and MPa.
        governing: The index of the mode that fails first, or -1.
        reason: The index of the reason why a sample is impossible, or -1.
        inputs: The `digest` of the samples' values.
        concerns: Their warnings, as the text of a `Tally`. Release 1.0 stored none.
        revision: The `REVISION` of the program that solved them.
    """

    outputs: dict[str, FloatArray]
    governing: IntArray
    reason: IntArray
    inputs: int
    concerns: str
    revision: int = REVISION


def is_outdated(chunk: Chunk, case: Case, model: ModelKind, varied_keys: Collection[str]) -> bool:
    """Tell whether a study's saved results predate a correction to the program that changes them.

    `chunk.revision` counts the corrections that it has. `varied_keys` are those that the study
    varies.
    """
    # Revision 3 corrected stresses averaged over a long length, and the torque on an insert's bond.
    corrected_keys = ("model.averaging_length", "insert.bond_shear_strength")
    uses_a_corrected_key = any(key in varied_keys or value_of(case, key) for key in corrected_keys)
    if chunk.revision < 3 and uses_a_corrected_key:
        return True
    if model is EXTENDED:  # since revision 2, its faces deform through their thickness
        return chunk.revision < 2
    # Revision 1 brought averaged stresses to the 2D model, and a wrinkling formula for honeycomb.
    has_honeycomb = any(core.kind == "honeycomb" for core in (case.core, case.core_patch) if core)
    has_margins = "margin" in chunk.outputs
    return chunk.revision < 1 and has_margins and (model is AXISYMMETRIC or has_honeycomb)


def digest(values: Mapping[str, FloatArray], correction: int = 0) -> int:
    """Give a checksum of some samples' values, by which a stored chunk is known to be theirs.

    `correction` is the checksum of any correction for true directions that they were solved with.
    """
    return zlib.crc32(np.array(list(values.values())).tobytes(), correction)


class Checkpoint:
    """The folder of one study's finished chunks."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._is_writable = True

    @classmethod
    def for_study(cls, parent: Path, identity: str) -> Checkpoint:
        """Give the checkpoint under `parent` that is named after a study's description."""
        name = hashlib.sha256(identity.encode()).hexdigest()[:16]
        return cls(parent / f"study-{name}.checkpoint")

    def others(self) -> list[Checkpoint]:
        """List the checkpoints of other studies that lie beside this one."""
        folders = sorted(self.folder.parent.glob("study-*.checkpoint"))
        return [Checkpoint(folder) for folder in folders if folder != self.folder]

    def _path(self, sample_range: SampleRange) -> Path:
        """Give the name of the file that holds a run of samples."""
        return self.folder / f"{sample_range.start}-{sample_range.stop}.npz"

    def stored_ranges(self) -> list[SampleRange]:
        """List the runs of samples that have a file, in order."""
        matches = (re.fullmatch(r"(\d+)-(\d+)", path.stem) for path in self.folder.glob("*.npz"))
        return sorted(SampleRange(int(match[1]), int(match[2])) for match in matches if match)

    def load(self, sample_range: SampleRange) -> Chunk | None:
        """Read the saved results of a run of samples. None if the file is missing or unusable."""
        try:
            with self._path(sample_range).open("rb") as file, np.load(file) as archive:
                arrays = dict(archive)
            if arrays["format"] != FORMAT:
                return None
            return Chunk(
                outputs={name: values for name, values in arrays.items() if name in OUTPUT_UNITS},
                governing=arrays["governing"],
                reason=arrays["reason"],
                inputs=int(arrays["inputs"]),
                concerns=str(arrays.get("concerns", "")),
                revision=int(arrays.get("revision", 0)),
            )
        except _UNREADABLE:
            return None

    def save(self, sample_range: SampleRange, chunk: Chunk) -> None:
        """Write the results of a run of samples to their file."""
        arrays = chunk.outputs | {
            "format": np.array(FORMAT),
            "revision": np.array(chunk.revision),
            "governing": chunk.governing,
            "reason": chunk.reason,
            "inputs": np.array(chunk.inputs),
            "concerns": np.array(chunk.concerns),
        }
        self._write(self._path(sample_range), arrays)

    def load_true_solves(self) -> dict[tuple[float, ...], FloatArray]:
        """Read the samples that were solved with true directions: their numbers by their values."""
        try:
            with (self.folder / _TRUE_SOLVES).open("rb") as file, np.load(file) as archive:
                if (archive["format"], archive["revision"]) != (FORMAT, REVISION):
                    return {}
                values = map(tuple, archive["values"].tolist())
                return dict(zip(values, archive["numbers"], strict=True))
        except _UNREADABLE:
            return {}

    def save_true_solves(self, numbers: Mapping[tuple[float, ...], FloatArray]) -> None:
        """Write the samples that were solved with true directions: their numbers by value."""
        arrays = {
            "format": np.array(FORMAT),
            "revision": np.array(REVISION),
            "values": np.array(list(numbers)),
            "numbers": np.array(list(numbers.values())),
        }
        self._write(self.folder / _TRUE_SOLVES, arrays)

    def _write(self, path: Path, arrays: Mapping[str, NDArray[np.generic]]) -> None:
        """Write arrays to a file, which appears only once whole.

        If that fails, warn once, and let the study go on unsaved.
        """
        if not self._is_writable:
            return
        unfinished = self.folder / f"unfinished-{os.getpid()}.npz"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            np.savez(unfinished, **arrays)  # type: ignore[arg-type]  # none is named allow_pickle
            unfinished.replace(path)
        except OSError as error:
            self._is_writable = False
            log.warning(
                "warning: %s cannot be written (%s), so this run cannot be resumed from here on.",
                self.folder,
                error.strerror,
            )

    def discard(self) -> None:
        """Delete the folder, if it is there."""
        with contextlib.suppress(OSError):
            shutil.rmtree(self.folder)
