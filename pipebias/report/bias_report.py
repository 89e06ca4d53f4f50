"""The workflow's report: the answer, then the evidence, then the limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pipebias.bias_model import load_bias_model
from pipebias.calibration.changes import read_changes, since_last_rebuild
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.laboratory import AS_RECORDED, lower_bound_remark
from pipebias.pages.page import embed_png, figure_png, render_page
from pipebias.report import fit_figures, position, range_figures
from pipebias.report.findings import Findings, Record
from pipebias.report.illustration import ILLUSTRATED, REFERENCE
from pipebias.report.prior import prior_table
from pipemodel.arrays import PipeArrays
from pipemodel.failure_modes import BURST, COLLAPSE, Load
from pipemodel.files import atomic_path, write_text
from semiempirical.limits import QUANTITIES

HEADLINE_FIGURES = ("collapse_bias_by_depth", "collapse_map_netto", "collapse_position")
"""The figures that the manual shows, and that are therefore published."""

# With a smaller population, the report warns that the run is only a trial of the workflow.
_ENOUGH_PIPES = {COLLAPSE.name: 512, BURST.name: 128}


@dataclass(frozen=True)
class SolveSummary:
    """What the report says of one failure mode's solves, beyond what their tables hold.

    Parameters
    ----------
    tally : str
        How many pipes were solved and how many reused, in words.
    paths : mapping of str to LoadPath
        The load paths to draw, by the pipe's id.
    """

    tally: str
    paths: Mapping[str, fit_figures.LoadPath]


def write_report(
    results: Path, folder: Path, summaries: Mapping[Load, SolveSummary], examples: Sequence[Record]
) -> None:
    """Write `report.html`, and its figures in `figures/`.

    Parameters
    ----------
    results : pathlib.Path
        The folder of the tables of solves.
    folder : pathlib.Path
        The folder of the `bias_model.json` to report on. The report is written there.
    summaries : mapping of str to SolveSummary
        One for each failure mode of that model, by its name.
    examples : sequence of dict
        The results of the reliability examples, as the workflow's `example` step stores them.
    """
    model = load_bias_model(folder / "bias_model.json")
    provenance = model.content["provenance"]
    sections = [
        _section(Findings(SolveTables.read(results, load), model), summaries[load], results, folder)
        for load in provenance["loads"]
    ]
    page = render_page(
        "bias.html",
        sections=sections,
        examples=examples,
        changes=_changes(folder / "changes.csv"),
        provenance=provenance,
    )
    write_text(folder / "report.html", page)


def _section(findings: Findings, summary: SolveSummary, results: Path, folder: Path) -> Record:
    """What the templates need for one failure mode. Its figures are saved on the way."""
    load, images = findings.load, {}
    for name, figure in _figures(findings, summary).items():
        if figure is not None:
            images[name] = embed_png(png := figure_png(figure))
            with atomic_path(folder / "figures" / f"{load}_{name}.png") as draft:
                draft.write_bytes(png)
    if shape := (results / load / "shape.png").read_bytes():
        images["shape"] = embed_png(shape)
    laboratory, solved = findings.evidence.laboratory, pipes_of(findings.solves)
    recorded = laboratory[laboratory.variant == AS_RECORDED]
    specimens = recorded.astype(object).where(recorded.notna(), None).to_dict("records")
    return {
        "findings": findings,
        "images": images,
        "tally": summary.tally,
        "prior": prior_table(findings),
        "positions": position.position_table(findings) if findings.knows_position else [],
        "is_trial": findings.settings["population"] < _ENOUGH_PIPES[load],
        "reference": _describe(PipeArrays.from_pipes([REFERENCE[load]]), 0),
        "illustrated": _describe(PipeArrays.from_pipes([ILLUSTRATED[load]]), 0),
        "suggestions": [
            (_describe(solved, each.pipe_index), each.variance_removed)
            for each in findings.coverage.suggestions
        ],
        "specimens": [row | {"remark": lower_bound_remark(row)} for row in specimens],
        "specimen_loads": _loads_in_words(pipes_of(recorded)),
        "failed": findings.evidence.failed.to_dict("records"),
    }


def _figures(findings: Findings, summary: SolveSummary) -> dict[str, Figure | None]:
    figures: dict[str, Figure | None] = {
        "bias_by_depth": fit_figures.bias_by_depth(findings),
        "link": fit_figures.solver_link(findings),
        "residuals": fit_figures.residuals(findings),
        "paths": fit_figures.load_paths(summary.paths) if summary.paths else None,
        "gaps": range_figures.gaps(findings) if len(findings.tests) else None,
    }
    for against in ("lab", "lab_ratio"):
        figures[f"parity_{against}"] = fit_figures.parity(findings, against)
        figures[f"histograms_{against}"] = fit_figures.histograms(findings, against)
    if findings.knows_position:
        figures["angles"] = position.angle_curves(findings)
        figures["position"] = position.position_maps(findings)
    if findings.stand_in:
        figures["sensitivity"] = range_figures.sensitivity(findings)
        for formula in findings.formulas:
            figures[f"map_{formula.name}"] = range_figures.error_map(findings, formula)
    return figures


def _describe(pipes: PipeArrays, index: int) -> str:
    """One of the pipes in words, for a caption."""

    def value(name: str) -> float:
        return float(QUANTITIES[name](pipes)[index])

    parts = [f"D/t {value('D/t'):.0f}", f"yield {value('yield strength'):.0f} MPa"]
    if np.isfinite(value("tensile strength")):
        parts.append(f"tensile {value('tensile strength'):.0f} MPa")
    if np.isfinite(value("ovality")):
        parts.append(f"ovality {100 * value('ovality'):.2g} %")
    sizes = [f"{name} {value(name):.2g}" for name in ("d/t", "c/πD", "l/D")]
    sizes.append("internal" if pipes.is_internal[index] else "external")
    if np.isfinite(value("ovality")):
        sizes.append(f"{np.nan_to_num(pipes.minor_axis_deg[index]):.0f}° from the minor diameter")
    return ", ".join(parts + (sizes if value("d/t") else ["intact"]))


def _loads_in_words(pipes: PipeArrays) -> list[str]:
    """What each pipe carries beside the pressure, which is empty if it carries nothing."""
    descriptions = []
    for index in range(pipes.shape[0]):
        angle = f"at {np.nan_to_num(pipes.bending_angle_deg[index]):.0f}°"
        loads = (
            ("axial force {:.4g} kN", pipes.axial_force_kn[index]),
            ("moment {:.4g} kNm " + angle, pipes.bending_moment_knm[index]),
            ("bending strain {:.3g} % " + angle, 100 * pipes.bending_strain[index]),
            ("open ends", pipes.has_open_ends[index]),
            ("residual stress {:.4g} MPa", pipes.residual_stress_mpa[index]),
        )
        descriptions.append(", ".join(words.format(size) for words, size in loads if size))
    return descriptions


def _changes(path: Path) -> list[Mapping[str, object]]:
    """The overall fits that moved since the last rebuild, from `changes.csv` if there is one."""
    rows = since_last_rebuild(read_changes(path)) if path.exists() else []
    return [row for row in rows if row["subset"] == "all"]
