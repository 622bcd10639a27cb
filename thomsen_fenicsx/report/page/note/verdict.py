"""The note's first screen: the verdict, what governs it, and what it does not cover."""

from __future__ import annotations

import datetime
import math
from pathlib import Path

from thomsen_fenicsx import __version__
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.workings import Working
from thomsen_fenicsx.report.page.note.margins import load_case_in_words, point_in_words, signed
from thomsen_fenicsx.report.page.note.materials import MaterialValue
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


def _bases(least: Working, values: list[MaterialValue]) -> str:
    """Say which bases the strengths have, and first those behind the least margin."""
    strengths = [each for each in values if each.is_strength and each.provenance.basis != "derived"]
    # A value's part is a label such as "potting of A, B", which holds the name of its table.
    governing = dict.fromkeys(
        each.provenance.basis
        for used in least.strengths
        for each in strengths
        if used.key.endswith(f".{each.key}")
        and used.key.partition(".")[0] in each.part
        and used.value == each.value
    )
    bases = dict.fromkeys(each.provenance.basis for each in strengths)
    text = f"Of all strengths: {', '.join(bases)}."
    if governing:
        text = f"Of the least margin's strengths: {', '.join(governing)}. {text}"
    return f"{text} Typical values are no design allowables." if "typical" in bases else text


def verdict_facts(
    check: Check, least: Working, values: list[MaterialValue], has_pictures: bool
) -> dict[str, str]:
    """Give what a reviewer reads first, by label. `least` is the least margin on first failure."""
    left_out = ["the pictures"] * (not has_pictures)
    left_out += ["the evidence of a finer mesh and a second model"] * (check.evidence is None)
    facts = {
        "Verdict": _headline(check, least),
        **_governing(check, least),
        "Each model": _other_margins(check),
        "Doubts": _doubts(check),
        "Not checked": _not_checked(check),
        "Basis": _bases(least, values),
        "Scope": _SCOPE,
        "Inputs": departure_from_file(check.case),
        "Left out": f"This note was written without {' and '.join(left_out)}." * bool(left_out),
    }
    return {label: text for label, text in facts.items() if text}


def verdict_section(check: Check, facts: dict[str, str], case_name: str) -> Section:
    """Give the untitled section that opens the note, from its `verdict_facts`."""
    names = {file.role: Path(file.path).name for file in input_files(check)}
    case_name = case_name or names.get("case", "")
    byline = f"Stress note for {case_name}" if case_name else "Stress note"
    if "loads" in names:
        byline += f", under the loads of {names['loads']}"
    byline += f". Written on {datetime.date.today()} by thomsen-fenicsx {__version__}."
    others = {label: text for label, text in facts.items() if label != "Verdict"}
    return Section("", [Status(check.status, facts["Verdict"], byline), Facts(others)])
