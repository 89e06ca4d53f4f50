"""What a model takes from a first solve of itself: its length, its bore, and where to be fine."""

from dataclasses import replace

import numpy as np

from fem.failure.rules import SEARCH_RESOLUTION
from fem.load_steps import SolveOptions
from fem.mesh_solve import MeshResult, solve_on_mesh
from fem.meshing.grid import ALL_LAYERS, Resolution
from fem.meshing.lattice import HotSpots
from fem.meshing.loss import Rectangles
from fem.model import LEAST_FREE_DIAMETERS, PipeModel
from fem.statuses import TURNED_TOO_FAR
from pipemodel.messages import Message, Severity, as_message

# A bore whose area grows by less than this share changes an open pipe's strength by under 0.3 %.
_NOTABLE_GROWTH = 0.01
# A coarse cell is a hot spot if it has this share of the greatest strain. After the first search,
# the greatest is that of a fine cell, and the second share applies.
_HOT_SHARE, _STILL_HOT_SHARE = 0.45, 0.7
# One search finds at most this many hot spots, and a model takes at most the second number.
_SPOTS_AT_ONCE, _MOST_SPOTS = 12, 36
# A thin ligament bulges and shears at its rim, which coarse cells cannot show. Under these shares
# of the wall, in a rectangle and in a scan, they understate its strain by the ratio squared.
_THIN_RECTANGLE, _THIN_SCAN = 0.6, 0.25
# A small pit bulges less. Its factor is at most the cube of its span over this many ligaments.
_BULGING_SPAN = 8.0


def with_hot_spots(
    model: PipeModel, resolution: Resolution, options: SolveOptions
) -> tuple[PipeModel, float]:
    """The model with the places where a coarse mesh tears, if it needs them, and the seconds."""
    needs_search = resolution.seeks_hot_spots and model.geometry.is_refined_locally
    if not needs_search or len(model.hot_spots.share):
        return model, 0.0
    options = replace(options, ligament_criterion=True, vtu=None)
    result = solve_on_mesh(model, SEARCH_RESOLUTION, options)
    if (spots := _hot_spots(model, result, _HOT_SHARE)) is None:
        # Nothing yielded right through the wall, so the deepest place is the likeliest to.
        spots = HotSpots(np.tile(model.geometry.deepest_place, (2, 1, 1)), np.ones(1))
    return replace(model, hot_spots=spots), result.solution.seconds


def amended(model: PipeModel, result: MeshResult) -> PipeModel | None:
    """The model to solve in place of this one, if its solve calls for another."""
    shorter, is_endless = model.free_diameters / 2, not model.load_case.is_on_plugs
    has_turned_too_far = as_message(result.solution.status).subject == TURNED_TOO_FAR
    if is_endless and has_turned_too_far and shorter >= LEAST_FREE_DIAMETERS:
        # A pipe that bends so far has yielded, and no longer needs its plugs to be far away.
        return model.with_free_diameters(shorter)
    if is_endless and result.bore_growth > _NOTABLE_GROWTH and not model.bore_growth:
        # The pressure on a wall that swells beyond its plugs pulls along it, as a cap would. An
        # endless open pipe has no such force, so the second solve takes it back.
        return replace(model, bore_growth=result.bore_growth)
    known = model.hot_spots
    may_add = 0 < len(known.share) < _MOST_SPOTS
    if may_add and (more := _hot_spots(model, result, _STILL_HOT_SHARE)):
        # A coarse cell understates its strain, so it may be the one that tears first.
        bounds = np.hstack((known.bounds, more.bounds))
        return replace(model, hot_spots=HotSpots(bounds, np.append(known.share, more.share)))
    return None


def coarse_spot_notices(model: PipeModel, result: MeshResult) -> tuple[Message, ...]:
    """A warning if the model has all the hot spots that it takes, and may tear at another place."""
    if len(model.hot_spots.share) < _MOST_SPOTS or _hot_spots(model, result, 1.0) is None:
        return ()
    text = (
        "too many places are near to tearing for the mesh to be fine at all of them, so the "
        "pressure may be too high; solve the worst parts of the corrosion one at a time"
    )
    return (Message(text, severity=Severity.WARNING),)


def _hot_spots(model: PipeModel, result: MeshResult, least_share: float) -> HotSpots | None:
    """The coarse, corroded cells that may have this share of the greatest strain, if any."""
    if result.strains is None or not result.strains.through_wall.any():
        return None
    grid, has_loss, wall_left, strain = result.strains
    loss, every = model.geometry.loss, np.arange(len(strain))
    is_fine = is_layered = grid.layering == ALL_LAYERS
    understated, places = (_THIN_SCAN / wall_left) ** 2, every
    if isinstance(loss, Rectangles):
        # A pit within a hot rectangle has its layers, but not the small cells that it needs itself.
        is_hot = loss.is_floor_at(model.hot_spots.bounds.mean(axis=0)).any(axis=0)
        is_floor = loss.is_floor_at(grid.bounds.mean(axis=0))
        is_fine = ~(is_floor & ~is_hot).any(axis=1)
        # One cell is enough to make its rectangle hot.
        places = (is_floor & ~is_hot).argmax(axis=1)
        spans = np.maximum(np.diff(loss.ends)[:, 0], 2 * model.geometry.radius * loss.half_angle)
        slenderness = (is_floor * spans).max(axis=1) / (wall_left * model.geometry.wall)
        of_span = (slenderness / _BULGING_SPAN) ** 3
        understated = np.minimum((_THIN_RECTANGLE / wall_left) ** 2, of_span)
    share = strain / strain.max() * np.maximum(understated, 1)
    # The cells next to fine ones are graded from them, and so are small too.
    beside = [grid.beside(every, *edge) for edge in np.ndindex(2, 2)]
    is_graded = np.append(is_layered, False)[[every, *beside]].any(axis=0)
    is_coarse = ~is_fine & (~is_graded | (share >= 1))
    cells = np.flatnonzero((share >= least_share) & has_loss & is_coarse)
    cells = cells[np.argsort(-share[cells])]
    cells = cells[np.sort(np.unique(places[cells], return_index=True)[1])[:_SPOTS_AT_ONCE]]
    return HotSpots(grid.bounds[:, cells], share[cells].clip(max=1)) if len(cells) else None
