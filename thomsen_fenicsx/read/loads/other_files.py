"""The files of solvers that are not read, and what to export instead."""

from __future__ import annotations

from pathlib import Path

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.text import read_bytes

_NASTRAN = "Ask for FORCE(PRINT) or FORCE(PUNCH), and give the .f06 or .pch file."
_ABAQUS = "Write the connectors' CTF and CTM to a field output report, and give that."
_ANSYS = "Export the tabular data of a joint probe or a beam probe, and give that."
_SOLIDWORKS = "Save List Connector Force as CSV."
_FEMAP = "Export the bush forces from the Data Table."
_REMEDIES = {
    **dict.fromkeys((".op2", ".xdb", ".h5", ".h3d", ".bdf", ".nas"), _NASTRAN),
    **dict.fromkeys((".odb", ".fil", ".cae", ".inp"), _ABAQUS),
    **dict.fromkeys((".rst", ".wbpj", ".wbpz", ".mechdb"), _ANSYS),
    **dict.fromkeys((".cwr", ".sldasm", ".sldprt"), _SOLIDWORKS),
    **dict.fromkeys((".modfem", ".neu", ".fno"), _FEMAP),
}
_SIGNATURES = {b"\x89HDF": ".h5", b"\4\0\0\0\3\0\0\0": ".op2", b"\4\0\0\0\2\0\0\0": ".op2"}


def refuse_unreadable_solver_files(file: Path) -> None:
    """Refuse a solver's model or binary results, known by their first bytes or by their suffix."""
    head = read_bytes(file, limit=None, count=max(map(len, _SIGNATURES)))
    kind = file.suffix.lower()
    for signature, suffix in _SIGNATURES.items():
        if head.startswith(signature):
            kind = suffix
    if kind in _REMEDIES:
        raise InputError(f"is a solver's {kind} file, which is not read", _REMEDIES[kind])
