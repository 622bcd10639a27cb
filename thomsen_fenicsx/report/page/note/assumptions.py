"""What a check assumes, said only as far as it applies to the case at hand."""

from __future__ import annotations

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.report.page.method import model_in_words
from thomsen_fenicsx.report.page.note.geometry import support_in_words
from thomsen_fenicsx.report.page.note.parts import listed
from thomsen_fenicsx.report.sections import Facts
from thomsen_fenicsx.results.averaging import averaging_length

_EDGE_CONDITIONS = {
    "free": "free",
    "simply-supported": "simply supported (held along z and along the edge, and free to turn)",
    "clamped": "clamped",
}


def _model(check: Check) -> str:
    """Describe the model, with any second theory that the verdict counts."""
    sentences = [model_in_words(check.solved_by)]
    if check.case.is_round:
        sentences.append("One insert lies at the centre of a round panel, with no neighbour.")
    if check.directions == "averaged" and check.case.joint.has_directions:
        sentences.append("The directions of plies and of honeycomb are averaged.")
    if check.cross_check is not None:
        sentences.append(
            "The extended theory, in which every layer is fully elastic, is solved too. Each mode "
            "is listed by the theory that gives it the lower margin."
        )
    return " ".join(sentences)


def _behaviour(check: Check) -> str:
    """Say how the materials and the joints behave."""
    case = check.case
    bonds = [doubler.bonded for doubler in case.joint.doublers.values()]
    slides = not all([*bonds, *(plate.bonded for plate in case.plates)])
    sentences = [
        "All parts are linear elastic, and deflections are small.",
        "A plate that is not bonded slides." if slides else "All layers are bonded.",
    ]
    inserts = [joint.insert for joint in case.distinct_joints]
    if case.core.kind == "honeycomb":
        sentences.append("Honeycomb is a continuum.")
    if any(insert.is_rigid for insert in inserts):
        sentences.append("A through insert with a rigid joint moves as one body.")
    if any(insert.is_bolted for insert in inserts):
        sentences.append("Each washer of a bolt presses uniformly on its face.")
    if check.ultimate is not None:
        sentences.append("Only the ultimate margin follows yielding, up to the first rupture.")
    return " ".join(sentences)


def _supports(case: Case) -> str:
    """Say how the edges are held, and which inserts or which ring hold the panel."""
    edges_by_condition: dict[str, list[str]] = {}
    for edge in case.supports.edges:
        edges_by_condition.setdefault(_EDGE_CONDITIONS[edge.condition], []).append(edge.name)
    if len(edges_by_condition) == 1:
        sentences = [f"The whole outer edge is {next(iter(edges_by_condition))}."]
    else:
        sentences = [f"{listed(names)}: {how}." for how, names in edges_by_condition.items()]
    if case.cutouts:
        sentences.append("The edges of cut-outs are free.")
    if ring := case.support_ring:
        sentences.append(f"A ring carries the load, as a pressure on the {ring.face} face.")
    inserts_by_support: dict[str, list[str]] = {}
    for insert in case.inserts:
        if insert.is_supported:
            inserts_by_support.setdefault(support_in_words(insert), []).append(insert.name)
    for support, names in inserts_by_support.items():
        sentences.append(f"Inserts {listed(names)}: {support}, at the top surface.")
    return " ".join(sentences)


def _feet(check: Check) -> str:
    """Say what the brackets' feet pass to their inserts."""
    sentences = ["A bracket is a rigid body."]
    kinds = {bracket.feet or "rigid" for bracket in check.case.brackets}
    if "rigid" in kinds:
        sentences.append("Rigid feet pass forces and moments.")
    if "pinned" in kinds or check.pinned:
        sentences.append("Pinned feet pass forces only.")
    if check.pinned:
        sentences.append("Feet that the case leaves open are solved both ways: the worse counts.")
    return " ".join(sentences)


def _signs(case: Case) -> str:
    """Give the units, the axes and the sign conventions."""
    in_plan = "r and theta are about the insert's axis, with theta from +x towards +y. "
    if not case.is_round:
        in_plan = "x and y lie in the panel's plane. "
    if case.joint.has_directions:
        in_plan += "+x is a honeycomb's L direction and a layup's 0 degrees. "
    return (
        f"Units are N, mm, MPa and kg. {in_plan}z runs from the core's mid-plane towards the top "
        "face. An insert's loads act where its axis meets the top surface. A positive Fz, or axial "
        "load, pulls it out through the top face. Moments follow the right-hand rule, and stresses "
        "are positive in tension."
    )


def _averaging(check: Check) -> str:
    """Say over which windows the stresses are averaged."""
    if not check.solved_by.has_solid_layers:
        return (
            "Thomsen's theory gives stresses at points. The extended theory averages those in "
            f"solids over square windows of side {averaging_length(check.case):.4g} mm."
            if check.cross_check
            else "Thomsen's theory gives stresses at points, with no averaging."
        )
    return (
        "Elastic stresses are infinite at corners between materials. So those in the core, the "
        "potting and other solids are means over square windows of side "
        f"{averaging_length(check.case):.4g} mm, and the worst window counts. The core's shear is "
        "also read along its mid-plane."
    )


def _growth(check: Check) -> str:
    """Say which loads grow to failure, and which stay fixed."""
    load_case = check.case.load_case
    columns = check.table.overrides if check.table else {}
    fixed = []
    if load_case.preloads or {"load.preload", "bolt.tightening_torque"} & columns.keys():
        fixed.append("the preload")
    if load_case.temperature_change or "load.temperature_change" in columns:
        fixed.append("the change of temperature")
    if not fixed:
        return "All loads of a load case grow together to first failure. None stays fixed."
    return (
        f"Fixed, with no factor: {' and '.join(fixed)}. All other loads of a load case grow "
        "together on top, to first failure. Where no other load acts, the fixed loads grow."
    )


def assumptions(check: Check) -> Facts:
    """Give the assumptions behind a check's margins, by subject."""
    case = check.case
    facts = {"Model": _model(check), "Behaviour": _behaviour(check), "Supports": _supports(case)}
    if case.brackets:
        facts["Brackets' feet"] = _feet(check)
    facts["Axes and signs"] = _signs(case)
    facts["Averaging"] = _averaging(check)
    facts["Fixed and growing"] = _growth(check)
    return Facts(facts)
