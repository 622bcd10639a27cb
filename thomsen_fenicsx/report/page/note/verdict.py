"""The note's first screen: the verdict, what governs it, and what it does not cover."""

from __future__ import annotations

import datetime
import math
from collections.abc import Sequence
from pathlib import Path

from thomsen_fenicsx import __version__
from thomsen_fenicsx.case.note import Note
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.workings import Working
from thomsen_fenicsx.report.page.note.loads import signs_left_out
from thomsen_fenicsx.report.page.note.margins import (
    load_case_in_words,
    point_in_words,
    signed,
    tested_with_knock_downs,
)
from thomsen_fenicsx.report.page.note.materials import MaterialValue, Provenance
from thomsen_fenicsx.report.page.note.record import departure_from_file, input_files
from thomsen_fenicsx.report.presenters.factors import factors_in_words
from thomsen_fenicsx.report.sections import Facts, Section, Status
from thomsen_fenicsx.report.tables import display
from thomsen_fenicsx.strength.assessment import BROKEN_AT_REST
from thomsen_fenicsx.strength.verdict import doubts_of, never_checked_by

_SCOPE = (
    "First failure by linear theory. The method is not calibrated against tests, and claims "
    "conformity with no standard."
)
_NO_SOURCE_OF_LOADS = (
    "MISSING. The case has no note.loads to say where the loads and the factors come from, and "
    "whether the loads are limit loads."
)
_DESIGN_BASES = ("A-basis", "B-basis", "minimum", "by property class")
_BASES_IN_BANNER = {
    "typical": "that are only typical (no design allowables)",
    "default": "that are the program's defaults",
    "tested": "that are tested (with no statistical basis)",
    "tested, basis not stated": "of no stated basis",
    "given in the case": "of no stated basis",
    "given with the part": "of no stated basis",
}


def _headline(check: Check, least: Working) -> str:
    """State the status and the least margin, which may be that on the ultimate load."""
    status = check.status.upper()
    if check.status == "fails" and any(each.code == BROKEN_AT_REST for each in check.warnings):
        status += " under the fixed loads alone"
    entry = least.entry
    if check.ultimate is not None and check.ultimate.least is not None:
        at_rupture = check.ultimate.least
        if at_rupture.margin < entry.margin:
            return f"{status}: the least margin is that on the ultimate load, {at_rupture}"
    if math.isinf(entry.margin):
        return f"{status}: no checked mode is loaded"
    where = f" at {entry.place}" if entry.place else ""
    return f"{status}: the least margin is {signed(entry.margin)}, in {entry.mode}{where}"


def _governing(check: Check, least: Working) -> dict[str, str]:
    """Give the mode, the place, the load case and the factors of the least margin."""
    entry = least.entry
    factors = {"Factors": factors_in_words(least.factors) or "None, since no load grows."}
    if math.isinf(entry.margin):
        return factors
    unit = f" {least.unit}" if least.unit else ""
    loads = "the loads that grow" if least.has_fixed_loads else "the loads"
    acting = f"{display(least.acting)}{unit} acts"
    if not least.unit:
        acting = f"the index is {display(least.acting)}"
    mode = (
        f"{entry.mode}. {least.description}, at {entry.load_factor:.4f} times {loads}. As given, "
        f"{acting}, and {display(least.allowable)}{unit} is allowed."
    )
    place = point_in_words(check, entry)
    return {
        "Mode": mode,
        "Place": f"{entry.place}, at {place}" if entry.place else place,
        "Load case": load_case_in_words(check, entry),
        **factors,
    }


def _other_margins(check: Check) -> str:
    """Give the least margin under each idealisation, if the verdict counts more than one."""
    sentences = []
    if check.cross_check is not None:
        sentences.append(f"By Thomsen's theory: {check.least}.")
        sentences.append(f"By the extended theory: {check.cross_check.least}.")
    if check.pinned is not None:
        sentences.append(f"With rigid feet: {check.least}.")
        sentences.append(f"With pinned feet: {check.pinned.least}.")
    if check.ultimate is not None and check.ultimate.least is not None:
        sentences.append(f"On the ultimate load: {check.ultimate.least}.")
    return " ".join(sentences)


def _doubts(check: Check) -> str:
    """List the doubts that withhold a pass, and count the warnings."""
    doubts = "; ".join(doubts_of(check))
    text = f"{doubts[0].upper()}{doubts[1:]}." if doubts else "None that withholds a pass."
    count = len(set(check.warnings))
    if count:
        text += f" {count} warnings follow." if count > 1 else " One warning follows."
    return text


def _not_checked(check: Check) -> str:
    """List the modes that lack a strength, and what no mode covers."""
    never = f"Never checked here: {never_checked_by(check)}."
    if not check.not_checked:
        return never
    return f"For want of data: {', '.join(check.not_checked)}. {never}"


def _not_covered(check: Check) -> str:
    """Name the environments that the loads leave out, and any sign that was not run."""
    columns = check.table.overrides if check.table else {}
    is_heated = check.case.load.temperature_change or "load.temperature_change" in columns
    text = "Fatigue, vibration and shock."
    if not is_heated:
        text = "Fatigue, vibration, shock and temperature."
    return f"{text} {signs_left_out(check)}".strip()


def _tested(check: Check, all_margins: Sequence[Working]) -> str:
    """Give the least margin on tested values once it takes its insert's knock-down, if any does."""
    tested = tested_with_knock_downs(check, all_margins)
    if not tested or tested[0][0] == tested[0][1].margin:
        return ""
    reduced, entry = tested[0]
    return (
        "A test of one insert has no edge or neighbour near it. With the knock-down for those, "
        f"{check.knock_downs[entry.place]:.2f}, the margin in {entry.mode} at {entry.place} falls "
        f"from {signed(entry.margin)} to {signed(reduced)}, the least of its kind. The loads are "
        "combined by an ellipse, which is assumed. The other modes take their true interaction."
    )


def _provenances(least: Working, values: Sequence[MaterialValue]) -> list[Provenance]:
    """Give the provenance of the least margin's strengths, or of its moduli if it has none."""
    # A value's part is a label such as "potting of A, B", which holds the name of its table.
    used = [
        each
        for strength in least.strengths
        for each in values
        if strength.key.endswith(f".{each.key}")
        and strength.key.partition(".")[0] in each.part
        and strength.value == each.value
        and each.provenance.basis != "derived"
    ]
    return [each.provenance for each in [each for each in used if each.is_strength] or used]


def _qualification(
    check: Check, all_margins: Sequence[Working], values: Sequence[MaterialValue]
) -> str:
    """Say what a positive margin rests on, unless that is a design allowable with its source.

    Add any margin on tested values that its knock-down puts below it.
    """
    if check.status == "fails":
        return ""
    least = all_margins[0]
    provenances = _provenances(least, values)
    bases = dict.fromkeys(each.basis for each in provenances if each.basis not in _DESIGN_BASES)
    faults = [_BASES_IN_BANNER.get(basis, f'whose basis is "{basis}"') for basis in bases]
    if not all(each.has_source for each in provenances):
        faults.append("with no source")
    sentences = [f"That margin rests on values {' and '.join(faults)}."] if faults else []
    for reduced, entry in tested_with_knock_downs(check, all_margins)[:1]:
        if reduced < least.entry.margin - 1e-9:
            sentences.append(
                f"The margin in {entry.mode} at {entry.place} falls to {signed(reduced)} once "
                "edges and neighbours are allowed for."
            )
    return " ".join(sentences)


def _bases(least: Working, values: Sequence[MaterialValue]) -> str:
    """Say which bases the strengths have, and first those behind the least margin."""
    strengths = [each for each in values if each.is_strength and each.provenance.basis != "derived"]
    bases = dict.fromkeys(each.provenance.basis for each in strengths)
    text = f"Of all strengths: {', '.join(bases)}."
    if governing := dict.fromkeys(each.basis for each in _provenances(least, values)):
        text = f"Of the least margin's strengths: {', '.join(governing)}. {text}"
    return text


def verdict_facts(
    check: Check, all_margins: Sequence[Working], values: list[MaterialValue], has_pictures: bool
) -> dict[str, str]:
    """Give what a reviewer reads first, by label. `all_margins` are least first."""
    least = all_margins[0]
    note = check.case.note or Note()
    left_out = ["the pictures"] * (not has_pictures)
    left_out += ["the evidence of a finer mesh and a second model"] * (check.evidence is None)
    facts = {
        "Document": _document(note),
        "Verdict": _headline(check, least),
        "Qualification": _qualification(check, all_margins, values),
        **_governing(check, least),
        "Each model": _other_margins(check),
        "Tested values": _tested(check, all_margins),
        "Doubts": _doubts(check),
        "Not checked": _not_checked(check),
        "Not covered": _not_covered(check),
        "Basis": _bases(least, values),
        "Source of loads": (note.loads or "").strip() or _NO_SOURCE_OF_LOADS,
        "References": note.references,
        "Remarks": note.remarks,
        "Scope": _SCOPE,
        "Inputs": departure_from_file(check.case),
        "Left out": f"This note was written without {' and '.join(left_out)}." * bool(left_out),
    }
    return {label: text.strip() for label, text in facts.items() if text}


def _document(note: Note) -> str:
    """Give the note's number, issue and author, as far as the case states them."""
    stated = {"Number": note.number, "Issue": note.issue, "Author": note.author}
    return " ".join(f"{label}: {text.rstrip('.')}." for label, text in stated.items() if text)


def verdict_section(check: Check, facts: dict[str, str], case_name: str) -> Section:
    """Give the untitled section that opens the note, from its `verdict_facts`."""
    names = {file.role: Path(file.path).name for file in input_files(check)}
    case_name = case_name or names.get("case", "")
    byline = f"Stress note for {case_name}" if case_name else "Stress note"
    if "loads" in names:
        byline += f", under the loads of {names['loads']}"
    byline += f". Written on {datetime.date.today()} by thomsen-fenicsx {__version__}."
    others = dict(facts)
    byline = f"{others.pop('Document', '')} {byline}".strip()
    status = Status(check.status, others.pop("Verdict"), byline, others.pop("Qualification", ""))
    return Section("", [status, Facts(others)])
