"""Random clusters and scans, for benchmarks and tests."""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from benchmarks.sampling import make_pipe
from pipemodel import Pipe
from pipemodel.corrosion import Defect, DepthMap

DIAMETER = 300.0


def _log_uniform(generator, low: float, high: float) -> float:
    return math.exp(generator.uniform(math.log(low), math.log(high)))


def _sound_pipe(generator) -> Pipe:
    return make_pipe(
        _log_uniform(generator, 12, 45),
        yield_strength_mpa=generator.uniform(290, 555),
        hardening_exponent=1 / generator.uniform(0.03, 0.15),
        ovality=_log_uniform(generator, 0.002, 0.02),
    ).intact()


def in_two_pieces(pipe: Pipe) -> Pipe:
    """The same rectangle, given as two, so that it is refined locally."""
    depth, length, width = pipe.defect_depth_mm, pipe.defect_length_mm, pipe.defect_width_mm
    pieces = tuple(Defect(way * length / 4, 0, depth, length / 2, width) for way in (-1, 1))
    return replace(pipe.intact(), defects=pieces, defect_side=pipe.defect_side)


def random_cluster(seed: int) -> Pipe:
    """Two to four rectangles: in a row, side by side, staggered, or far apart round the pipe.

    The ovality is within 45° of the angle that strains the deepest of them most.
    """
    generator = np.random.default_rng(seed)
    pipe, defects = _sound_pipe(generator), []
    layout = ("row", "abreast", "staggered", "row", "abreast", "far round")[seed % 6]
    length, width = (
        _log_uniform(generator, 0.15, 2.5) * DIAMETER,
        _log_uniform(generator, 0.08, 0.6) * DIAMETER,
    )
    along = around = 0.0
    for _ in range(
        generator.choice([2, 2, 3, 3, 4] if layout in ("row", "abreast") else [2, 2, 3])
    ):
        depth = generator.uniform(0.2, 0.65) * pipe.thickness_mm
        # In a row the widths are alike, and abreast the lengths, which keeps the mesh small.
        own_length = length * (1 if layout == "abreast" else _log_uniform(generator, 0.6, 1.6))
        own_width = width * (1 if layout == "row" else _log_uniform(generator, 0.6, 1.6))
        if defects:
            last = defects[-1]
            ahead = (last.defect_length_mm + own_length) / 2
            beside = (last.defect_width_mm + own_width) / 2
            if layout == "row":
                along += ahead + _log_uniform(generator, 0.03, 1.5) * DIAMETER
            elif layout == "far round":
                along += generator.uniform(-0.5, 0.5) * ahead
                around += generator.choice([0.25, 0.33, 0.5]) * math.pi * DIAMETER
            else:
                # Drawn for both layouts: the seeds' clusters depend on the count of draws.
                stagger = generator.uniform(0.4, 1.3) * ahead
                along += stagger if layout == "staggered" else 0.0
                around += beside + _log_uniform(generator, 0.03, 0.5) * DIAMETER
        defects.append(Defect(along, around, depth, own_length, own_width))
    side = str(generator.choice(["external", "internal"]))
    deepest = max(defects, key=lambda each: each.defect_depth_mm)
    angle = math.degrees(2 * deepest.circumferential_mm / DIAMETER)
    angle += 90 if side == "internal" else 0
    angle = (angle + generator.uniform(-45, 45)) % 180
    return replace(pipe, defects=tuple(defects), defect_side=side, ovality_angle_deg=angle)


def random_colony(seed: int, count: int | None = None) -> Pipe:
    """Ten to a hundred pits, strewn over a patch or along a channel. Some of them overlap.

    The ovality is within 45° of the angle that strains the colony's middle most.
    """
    generator = np.random.default_rng(seed)
    pipe, drawn = _sound_pipe(generator), round(_log_uniform(generator, 10, 100))
    count, wall = count or drawn, pipe.thickness_mm
    lengths = _log_uniform(generator, 1.2, 4) * wall * generator.lognormal(0, 0.3, count)
    widths = lengths * generator.uniform(0.6, 1.2, count)
    depths = generator.uniform(0.4, 0.75) * wall * generator.uniform(0.4, 1, count)
    area = (lengths * widths).sum() / _log_uniform(generator, 0.08, 0.45)
    width = min(math.sqrt(area / _log_uniform(generator, 1, 25)), 2.5 * DIAMETER)
    places = generator.uniform(-0.5, 0.5, (count, 2)) * (area / width, width)
    defects = tuple(map(Defect._make, np.column_stack((places, depths, lengths, widths)).tolist()))
    side = str(generator.choice(["external", "internal"]))
    angle = ((90 if side == "internal" else 0) + generator.uniform(-45, 45)) % 180
    return replace(pipe, defects=defects, defect_side=side, ovality_angle_deg=angle)


def random_map(seed: int, points: tuple[int, int] = (60, 30)) -> Pipe:
    """A rough patch with a few pits in it, at any angle."""
    generator = np.random.default_rng(seed)
    pipe = _sound_pipe(generator)
    length, width = (
        _log_uniform(generator, 0.5, 3) * DIAMETER,
        _log_uniform(generator, 0.3, 1.5) * DIAMETER,
    )
    along, around = np.meshgrid(*(np.linspace(-1, 1, count) for count in points), indexing="ij")
    roughness = ndimage.gaussian_filter(generator.standard_normal(points), np.divide(points, 14))
    depth = (1 - along**4) * (1 - around**4) * (1 + 0.3 * roughness / roughness.std()).clip(0)
    for x, y in generator.uniform(-0.6, 0.6, (3, 2)):
        depth += np.exp(
            -((along - x) ** 2 + (around - y) ** 2) / _log_uniform(generator, 0.004, 0.04)
        )
    depth *= generator.uniform(0.3, 0.75) * pipe.thickness_mm / depth.max()
    scan = DepthMap(
        tuple(along[:, 0] * length / 2), tuple(around[0] * width / 2), tuple(map(tuple, depth))
    )
    side = str(generator.choice(["external", "internal"]))
    return replace(
        pipe, depth_map=scan, defect_side=side, ovality_angle_deg=generator.uniform(0, 180)
    )
