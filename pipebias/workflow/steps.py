"""One function for each rule of the Snakefile. Each imports what it alone needs.

Each returns the files that it wrote, which later runs verify; see `pipebias.workflow.recipes`.
"""

import json
import shutil
import tempfile
from dataclasses import asdict
from pathlib import Path

from pipebias.bias_model import load_bias_model
from pipebias.bias_model.file import save_bias_model
from pipebias.calibration.evidence import SolveTables, table_paths, write_records
from pipebias.workflow import reuse
from pipebias.workflow.cache import SolveCache
from pipebias.workflow.code import training_fingerprint
from pipebias.workflow.plan import Plan
from pipebias.workflow.published import published_folder, solvers_path
from pipebias.workflow.recipes import check_files
from pipebias.workflow.stored import notify, read_checked, write_checked
from pipemodel.errors import InputError
from pipemodel.failure_modes import COLLAPSE, LOADS, Load, failure_mode
from pipemodel.files import atomic_files, write_json, write_text

MODEL, TRAINED = "bias_model.json", "calibrated.json"


def prepare(plan: Plan) -> list[Path]:
    """Compile the solver once, before the batches all try to."""
    import fem
    from pipebias.report.illustration import ILLUSTRATED

    if count := SolveCache(plan.settings.results).count_by_other_solvers():
        notify(
            f"{plan.settings.results / 'solves'} holds solves by other versions of the solver "
            f"({count} in all); those that are needed are solved again"
        )
    write_text(plan.compiled_marker, fem.solve(ILLUSTRATED[COLLAPSE.name].intact()).status + "\n")
    return [plan.compiled_marker]


def recheck(plan: Plan, load: Load) -> list[Path]:
    """Solve a sample of the published pipes again, and store whether the rest may be reused."""
    found = reuse.recheck(plan.settings, load, plan.members(load), plan.published(load))
    print(f"{load}: {found.verdict}")
    write_checked(plan.recheck_path(load), asdict(found))
    return [plan.recheck_path(load)]


def solve(plan: Plan, name: str) -> list[Path]:
    """Solve the batch of this name into the cache, skipping the pipes that are already there."""
    cache = SolveCache(plan.settings.results)
    load, group, pipes = plan.batch(name)
    if pipes is None:
        raise InputError("the specimens or the solver changed during the run; start it again")
    is_coarse = group == "coarse"
    new = sum(cache.find(pipe, load, is_coarse) is None for pipe in pipes)
    failed = sum(cache.solve(pipe, load, is_coarse)["status"] != "ok" for pipe in pipes)
    line = f"{name}: solved {new}, kept {len(pipes) - new} of an earlier run; {failed} failed"
    print(line)
    write_text(marker := plan.settings.results / "batches" / f"{name}.txt", line + "\n")
    return [marker]


def tabulate(plan: Plan, load: Load) -> list[Path]:
    """Gather one failure mode's solves into its tables."""
    from pipebias.workflow.tabulate import write_tables

    write_tables(plan, load)
    print(f"{load}: {plan.tally(load)}")
    return _tables(plan.settings.results, load)


def _tables(results: Path, load: Load) -> list[Path]:
    return [*table_paths(results, load), solvers_path(results, load)]


def fit(plan: Plan, load: Load) -> list[Path]:
    """Fit one failure mode's biases to its tables, and write them as a bias model of its own."""
    from pipebias.calibration.build import fit_load, merge
    from pipebias.calibration.training import TrainingCache

    results = plan.settings.results
    kept = _intact_trained_models(plan) if failure_mode(load) is COLLAPSE else []
    with tempfile.TemporaryDirectory() as scratch:
        # The training writes its model to the first of its files, with no checksum.
        used = Path(scratch, TRAINED)
        cache = TrainingCache(training_fingerprint(), [used, *kept], print)
        part = fit_load(SolveTables.read(results, load), plan.settings, cache)
        save_bias_model(results / load / MODEL, merge([part]))
        if not used.exists():
            return [results / load / MODEL]
        write_checked(results / TRAINED, json.loads(used.read_bytes()))
    return [results / load / MODEL, results / TRAINED]


def _intact_trained_models(plan: Plan) -> list[Path]:
    published = [] if plan.settings.solve_all else [published_folder(plan.settings)]
    intact = []
    for path in (folder / TRAINED for folder in (plan.settings.results, *published)):
        if read_checked(path):
            intact.append(path)
        elif path.exists():
            notify(
                f"{path} is not reused: it is damaged or was edited, or an earlier release wrote "
                "it with no checksum"
            )
    return intact


def combine(plan: Plan) -> list[Path]:
    """Write the whole bias model and its tables, and how it differs from the earlier ones."""
    from pipebias.calibration.build import merge
    from pipebias.workflow.what_changed import write_changes

    results = plan.settings.results
    model = merge([dict(load_bias_model(results / load / MODEL).content) for load in LOADS])
    columns = ("load", "model", "against", "subset", "n", "mean", "cov", "distribution", "least")
    write_records(results / "fits.csv", columns, model["fits"])
    save_bias_model(results / MODEL, model)
    # Snakemake removes a rule's old outputs, so the last model is kept under another name.
    write_changes(results, last := results / "last_bias_model.json")
    save_bias_model(last, model)
    return [results / name for name in ("changes.csv", "fits.csv", MODEL)]


def illustrate(plan: Plan, load: Load) -> list[Path]:
    """Solve one typical pipe and draw it. Without OpenGL the picture is left empty."""
    import fem
    from fem.output.drawing import draw
    from pipebias.report.illustration import ILLUSTRATED

    shape, picture = (plan.settings.results / load / name for name in ("shape.vtu", "shape.png"))
    fem.solve(ILLUSTRATED[load], load, vtu=shape)
    if reason := draw(shape, picture):
        notify(f"the report lacks a picture: {reason}")
        write_text(picture, "")
    return [shape, picture]


def example(plan: Plan, name: str) -> list[Path]:
    """Run one reliability case with the fresh bias model."""
    from pipebias.pages.page import embed_figure
    from pipebias.reliability import analyse, load_case

    results = plan.settings.results
    result = analyse(load_case(plan.settings.examples / f"{name}.yaml", results / MODEL))
    content = {
        "name": name,
        "summary": result.summary(),
        "notices": list(result.notices),
        "records": result.records(),
        "figure": embed_figure(result.figure()),
    }
    write_json(path := results / "examples" / f"{name}.json", content)
    return [path]


def report(plan: Plan, load: Load | None = None) -> list[Path]:
    """Write one failure mode's report, or by default the whole report."""
    from pipebias.workflow import reporting

    reporting.report(plan, load)
    folder = plan.settings.results / (load or "")
    return [folder / "report.html", *sorted(folder.glob("figures/[!.]*.png"))]


def publish(plan: Plan) -> list[Path]:
    """Copy the model, the solves behind it and the manual's figures to `published/`."""
    from pipebias.report.bias_report import HEADLINE_FIGURES

    results = plan.settings.results
    check_files(results, ["report"])
    tables = [path for load in LOADS for path in _tables(results, load)]
    figures = [results / "figures" / f"{name}.png" for name in HEADLINE_FIGURES]
    sources = [*tables, *filter(Path.exists, (*figures, results / TRAINED)), results / MODEL]
    with atomic_files(results / "published") as drafts:
        for source in sources:
            shutil.copyfile(source, drafts / source.name)
    return [results / "published" / source.name for source in sources]
