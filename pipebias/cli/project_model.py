"""Telling the user of a rebuilt project that a command does not use the project's bias model."""

import math
import os
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path

from pipebias.bias_model import BiasModel, load_bias_model
from pipebias.cli.output import notice
from pipemodel.errors import InputError
from pipemodel.failure_modes import LOADS
from pipemodel.yaml_files import read_yaml

SETTINGS = "config.yaml"
"""The file that marks a folder as a project."""

_MODEL = "bias_model.json"
# Where profiles/quick/settings.yaml puts a trial run.
_QUICK_RESULTS = Path("results/quick")
# Another processor's rounding moves a fitted figure by less than this, and changes no answer.
_ROUNDING = 1e-3


def chosen_bias_model(path: Path | None) -> BiasModel:
    """The model that `--bias-model` names, or else the published one, with `note_project_model`."""
    model = load_bias_model(path)
    if path is None:
        note_project_model(model)
    return model


def note_project_model(published: BiasModel) -> None:
    """Give a notice if the working folder lies in a project that has rebuilt a different model."""
    for path, is_trial in _rebuilt_models():
        shown = shlex.quote(os.path.relpath(path))
        try:
            own = load_bias_model(path)
        except InputError:
            notice(f"this command uses the published bias model; {shown} cannot be read")
            return
        if not _has_published_biases(own, published):
            caveat = ", which is from a quick run, on too few pipes to rely on" if is_trial else ""
            notice(
                "this command uses the published bias model, and not the one that this project "
                f"has rebuilt{caveat}; `--bias-model {shown}` uses that one"
            )
            return
        if path.parent.name not in LOADS:
            return


def _rebuilt_models() -> Iterator[tuple[Path, bool]]:
    """The nearest project's models, the most complete first, and whether each is of a quick run."""
    here = Path.cwd()
    for folder in (here, *here.parents):
        if results := _results_folder(folder):
            for place, is_trial in ((results, False), (folder / _QUICK_RESULTS, True)):
                paths = (place / _MODEL, *(place / load / _MODEL for load in LOADS))
                yield from ((path, is_trial) for path in paths if _is_file(path))
            return


def _results_folder(folder: Path) -> Path | None:
    """None if the folder is no project. Other programs have a config.yaml too."""
    if not _is_file(folder / SETTINGS):
        return None
    try:
        settings = read_yaml(folder / SETTINGS)
    except (InputError, OSError):
        # Settings that are being edited do not undo an earlier rebuild.
        return folder / "results"
    results = settings.get("results")
    return folder / results if isinstance(results, str) else None


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # A folder above the working one may be closed to this user.
        return False


def _has_published_biases(own: BiasModel, published: BiasModel) -> bool:
    """Whether all that the commands take from a model, even of one failure mode, is published."""
    ours, theirs = own.content, published.content
    if ours.get("calibrated") and not _are_close(ours["calibrated"], theirs["calibrated"]):
        return False
    loads = ours.get("provenance", {}).get("loads") or LOADS
    names = [each.name for load in loads for each in published.built_in_formulas(load)]

    def in_use(content: Mapping[str, Mapping[str, Mapping[str, object]]]) -> list[object]:
        links = [content.get("solver_links", {}).get(load, {}).get("link") for load in loads]
        return [*links, *(content.get("biases", {}).get(name) for name in names)]

    return _are_close(in_use(ours), in_use(theirs))


def _are_close(one: object, other: object) -> bool:
    """Whether two pieces of JSON are equal, but for the rounding of their decimal numbers."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_are_close(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_are_close, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_ROUNDING, abs_tol=_ROUNDING**2)
    return one == other
