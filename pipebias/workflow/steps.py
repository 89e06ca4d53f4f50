"""One function for each rule of the Snakefile. Each imports what it alone needs."""

import shutil
from dataclasses import asdict
from pathlib import Path

from pipebias.bias_model import load_bias_model
from pipebias.bias_model.file import save_bias_model
from pipebias.workflow import reuse
from pipebias.workflow.cache import SolveCache
from pipebias.workflow.code import training_fingerprint
from pipebias.workflow.plan import Plan
from pipemodel.errors import InputError
from pipemodel.failure_modes import COLLAPSE, LOADS, Load
from pipemodel.files import atomic_path, write_json, write_text

MODEL, TRAINED = "bias_model.json", "calibrated.json"


def prepare(plan: Plan) -> None:
    """Compile the solver once, before the batches all try to."""
    import fem
    from pipebias.report.illustration import ILLUSTRATED

    write_text(plan.compiled_marker, fem.solve(ILLUSTRATED[COLLAPSE.name].intact()).status + "\n")


def recheck(plan: Plan, load: Load) -> None:
    """Solve a sample of the published pipes again, and store whether the rest may be reused."""
    found = reuse.recheck(plan.settings, load, plan.members(load), plan.published(load))
    print(f"{load}: {found.verdict}")
    write_json(plan.recheck_path(load), asdict(found))


def solve(plan: Plan, name: str) -> None:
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
    write_text(plan.settings.results / "batches" / f"{name}.txt", line + "\n")


def tabulate(plan: Plan, load: Load) -> None:
    """Gather one failure mode's solves into its tables."""
    from pipebias.workflow.tabulate import write_tables

    write_tables(plan, load)
    print(f"{load}: {plan.tally(load)}")


def fit(plan: Plan, load: Load) -> None:
    """Fit one failure mode's biases to its tables, and write them as a bias model of its own."""
    from pipebias.calibration.build import fit_load, merge
    from pipebias.calibration.evidence import SolveTables
    from pipebias.calibration.training import TrainingCache

    results = plan.settings.results
    published = [] if plan.settings.solve_all else [reuse.published_folder(plan.settings)]
    kept = [folder / TRAINED for folder in (results, *published)]
    cache = TrainingCache(training_fingerprint(), kept, print)
    part = fit_load(SolveTables.read(results, load), plan.settings, cache)
    save_bias_model(results / load / MODEL, merge([part]))


def combine(plan: Plan) -> None:
    """Write the whole bias model and its tables, and say how it moved since the last one."""
    from pipebias.calibration import changes
    from pipebias.calibration.build import merge
    from pipebias.calibration.evidence import write_records

    results = plan.settings.results
    model = merge([dict(load_bias_model(results / load / MODEL).content) for load in LOADS])
    # Snakemake removes a rule's old outputs, so the last model is kept under another name.
    last = results / "last_bias_model.json"
    moved = (
        changes.changes(load_bias_model(last).content["fits"], model["fits"])
        if last.exists()
        else []
    )
    for change in moved:
        if change["subset"] == "all":
            print(changes.describe_change(change))
    write_records(results / "changes.csv", changes.COLUMNS, moved)
    columns = ("load", "model", "against", "subset", "n", "mean", "cov", "distribution", "least")
    write_records(results / "fits.csv", columns, model["fits"])
    save_bias_model(results / MODEL, model)
    save_bias_model(last, model)


def illustrate(plan: Plan, load: Load) -> None:
    """Solve one typical pipe and draw it. Without OpenGL the picture is left empty."""
    import fem
    from fem.output.drawing import draw
    from pipebias.report.illustration import ILLUSTRATED

    shape, picture = (plan.settings.results / load / name for name in ("shape.vtu", "shape.png"))
    fem.solve(ILLUSTRATED[load], load, vtu=shape)
    if reason := draw(shape, picture):
        print(f"notice: the report lacks a picture: {reason}")
        write_text(picture, "")


def example(plan: Plan, name: str) -> None:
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
    write_json(results / "examples" / f"{name}.json", content)


def report(plan: Plan, load: Load | None = None) -> None:
    """Write one failure mode's report, or by default the whole report."""
    from pipebias.workflow import reporting

    reporting.report(plan, load)


def publish(plan: Plan) -> None:
    """Copy the model, the solves behind it and the manual's figures to `published/`."""
    from pipebias.calibration.evidence import table_paths
    from pipebias.report.bias_report import HEADLINE_FIGURES

    results = plan.settings.results
    tables = [path for load in LOADS for path in table_paths(results, load)]
    figures = [results / "figures" / f"{name}.png" for name in HEADLINE_FIGURES]
    optional = filter(Path.exists, (*figures, results / TRAINED))
    for source in (*tables, *optional, results / MODEL):
        with atomic_path(results / "published" / source.name) as draft:
            shutil.copyfile(source, draft)
