"""Arrays that may outgrow memory: a temporary file holds all but the smallest."""

from __future__ import annotations

import tempfile
import weakref

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thomsen_fenicsx.errors import InstallationError

_IN_MEMORY = 1 << 20  # bytes


class Spool[Scalar: np.generic]:
    """A row of numbers of one type, written and read in slices."""

    def __init__(self, dtype: type[Scalar]) -> None:
        """Start an empty 1D array, which moves from memory to a temporary file once it is large."""
        self._dtype = np.dtype(dtype)
        self.length = 0
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY, buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def write(self, start: int, values: ArrayLike) -> None:
        """Write values into this file-backed array from `start`, which may be past its end."""
        array = np.ascontiguousarray(values, self._dtype)
        unwritten_bytes = memoryview(array).cast("B")
        self.length = max(self.length, start + len(array))
        try:
            if self.length * self._dtype.itemsize > _IN_MEMORY:
                self._file.rollover()  # from memory to the disk
            self._file.seek(start * self._dtype.itemsize)
            while unwritten_bytes:
                unwritten_bytes = unwritten_bytes[self._file.write(unwritten_bytes) :]
        except OSError as error:
            raise InstallationError(
                f"The samples cannot be kept in {tempfile.gettempdir()} ({error.strerror})",
                "Set TMPDIR to a folder with room, and run it again to resume.",
            ) from None

    def __getitem__(self, part: slice) -> NDArray[Scalar]:
        """Read a slice, with no step, of this file-backed array into a new NumPy array."""
        start, stop, _ = part.indices(self.length)
        values = np.empty(max(stop - start, 0), self._dtype)
        self._file.seek(start * self._dtype.itemsize)
        unread_bytes = memoryview(values).cast("B")
        while unread_bytes and (bytes_read := self._file.readinto(unread_bytes)):
            unread_bytes = unread_bytes[bytes_read:]
        return values
