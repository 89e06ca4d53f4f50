"""What the solver finds only by solving a pipe that has no ends, and a deck must be given."""

from fem.beam.far_field import FarField
from fem.failure.rules import COARSE_RESOLUTION
from fem.load_steps import SolveOptions
from fem.mesh_solve import solve_far_field, solve_on_mesh
from fem.meshing.grid import Resolution
from fem.model import PipeModel
from fem.settling import amended, with_hot_spots
from fem.statuses import NoPressureError

# The decks have no ligament criterion.
_OPTIONS = SolveOptions(ligament_criterion=False)


def settled(model: PipeModel, resolution: Resolution) -> PipeModel:
    """The model with the hot spots, the length and the bore that `fem.analysis.solve_model` takes.

    Coarse meshes are enough to find them.
    """
    (model, _), case = with_hot_spots(model, resolution, _OPTIONS), model.load_case
    swells = case.has_open_ends and not case.mode.is_buckling
    if case.is_on_plugs or not (case.is_bent or swells):
        return model
    while True:
        trial = solve_on_mesh(model, COARSE_RESOLUTION, _OPTIONS)
        if (again := amended(model, trial)) is None:
            return model
        model = again


def far_field(model: PipeModel, resolution: Resolution) -> FarField | None:
    """The sound pipe that holds the curvature; None if none is needed or it gave no pressure."""
    try:
        found = solve_far_field(model, resolution, _OPTIONS)
    except NoPressureError:
        return None
    return found if found and found.pressed else None
