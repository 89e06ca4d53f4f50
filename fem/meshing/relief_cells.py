"""What a scan asks of the cells: to follow its depths, and to be fine at its slopes.

Round the pipe, the hoop force passes through each place in turn, so the thinnest place governs.
Along the pipe, neighbouring places share the hoop force, so their mean thickness governs. For
the axial force it is the other way about.
"""

import math
from functools import partial

import numpy as np

from fem.meshing import spacing
from fem.meshing.geometry import Geometry
from fem.meshing.grid import ALL_LAYERS, ALONG, AROUND, Resolution
from fem.meshing.lattice import HotSpots, Lattice
from fem.meshing.loss import Relief, resample, running_mean
from fem.meshing.tiling import Demand, Span
from pipemodel.arrays import Floats

DEPTH_TOLERANCE = 0.012
"""A cell is cut if it misses the depths by more than this share of the wall that is left."""
# Lines of a relief that are closer than this share of the wall are one.
_SAME_LINE = 1e-3
# The axial force must cross a groove that runs this many walls round the pipe, however short it is.
_GROOVE_WALLS = 4.0
# On a slope, the wall changes by this share across a cell: in a collapse, and at a hot spot.
_CHANGE_IN_COLLAPSE, _CHANGE_AT_HOT_SPOT = 0.35, 0.035
# Along the pipe, it may change this many times as much.
_MORE_CHANGE_ALONG = 2.5
# No cell need be narrower than this share of the wall that is left.
_FINEST_OF_LIGAMENT = 0.45
# In a collapse, a cell spans at most these multiples of sqrt(radius x wall left), round and along
# the pipe, times the share of the wall that is left.
_OF_WAVE = (1.15, 4.5)
# The fewest cells along the loss.
_IN_LENGTH = 7
# The strain rises as this power of the thinness of the wall.
_STRAIN_POWER = 9
# It reaches this share of the wall from a hot spot.
_STRAINED_WALLS = 0.3
# A hot spot has all the layers where its strain is over this share of the greatest.
_LAYERED_SHARE = 0.05
# A miss in one small place counts this much more at a hot spot.
_HOT_WEIGHT = 5.0
# A deep pit may buckle by itself. So in a collapse, as the depth passes between these shares of the
# wall, a miss in one small place counts for more, and the cells become finer.
_DEEP = (0.55, 0.7)
_LOCAL_WEIGHT_IN_COLLAPSE, _FINER_IN_COLLAPSE = (0.3, 0.8), (1.0, 1.4)


class ReliefDemand:
    """The sizes and the cuts that a relief needs.

    Attributes
    ----------
    floor : ndarray
        Zero for each patch of the lattice, since a relief lowers the surface.
    """

    def __init__(
        self, geometry: Geometry, relief: Relief, resolution: Resolution, hot_spots: HotSpots
    ) -> None:
        self._geometry, self._resolution, self._box = geometry, resolution, relief.enclosed()
        wall, radius = geometry.pipe.thickness_mm, geometry.radius
        angles, stations = relief.breaks()
        stops = (
            spacing.distinct(geometry.angle_span, angles, _SAME_LINE * wall / radius),
            spacing.distinct(geometry.z_span, stations, _SAME_LINE * wall),
        )
        finest = _FINEST_OF_LIGAMENT * geometry.ligament
        self._lattice = lattice = Lattice(
            geometry, self._box, stops, (finest / radius, 2 * finest), resolution
        )
        self.floor = np.zeros(np.subtract(lattice.shape, 1))
        self._mm = (radius * lattice.angle, lattice.z)
        self._is_stop = [np.isin(*pair) for pair in zip(lattice.lines, stops, strict=True)]
        self._depth = depth = relief.depth_at(*lattice.lines)
        self._deepest = np.unravel_index(np.argmax(depth), depth.shape)
        self._has_loss = [np.cumsum(np.append(0, depth.any(axis=axis))) for axis in (1, 0)]
        # Metal bridges a dip that is shorter than the wall is thick, unless it runs round the pipe.
        of_grooves = np.minimum(depth, running_mean(depth, self._mm[AROUND], _GROOVE_WALLS * wall))
        smooth = np.maximum(running_mean(depth.T, lattice.z, wall), of_grooves.T)
        self._smooth = (np.ascontiguousarray(smooth.T), smooth)
        remaining = geometry.wall - smooth.T
        local_weight, self._finer = geometry.ligament / remaining, 1.0
        if resolution.seeks_hot_spots:
            self._importance = self._estimated_strain(hot_spots)
            self._change, self._shaping = _CHANGE_AT_HOT_SPOT, depth
            self._reach_mm = 2 * math.sqrt(2 * radius * wall)
            local_weight *= 1 + _HOT_WEIGHT * self._importance
        else:
            self._reach_mm = 2 * radius
            short_mm = max(resolution.short_loss_diameters * 2 * radius, wall)
            # A short loss matters little, unless it is wide enough to kink or to tear.
            of_wide = np.minimum(depth, running_mean(depth, self._mm[AROUND], short_mm))
            self._shaping = np.maximum(running_mean(depth.T, lattice.z, short_mm).T, of_wide)
            left = geometry.wall - self._shaping
            self._change, self._importance = _CHANGE_IN_COLLAPSE, left.min() / left
            depth_ratio = 1 - geometry.ligament / geometry.wall
            local_weight *= np.interp(depth_ratio, _DEEP, _LOCAL_WEIGHT_IN_COLLAPSE)
            self._finer = float(np.interp(depth_ratio, _DEEP, _FINER_IN_COLLAPSE))
        self._weights = [(each, each.T) for each in (local_weight / remaining, 1 / remaining)]

    def eased(self, slack: float) -> Demand:
        """The demand, with the sizes on slopes and the misses of depth enlarged by this factor."""
        geometry, lattice, resolution = self._geometry, self._lattice, self._resolution
        left = geometry.wall - self._shaping
        sizes = []
        for axis, change in ((AROUND, self._change), (ALONG, _MORE_CHANGE_ALONG * self._change)):
            finest = _FINEST_OF_LIGAMENT * left * (1 if axis == AROUND else 2)
            with np.errstate(divide="ignore"):
                on_slope = np.maximum(change * left / self._slopes(axis), finest)
                sizes.append(slack * on_slope / self._importance)
        box, is_corroded = self._box, self._depth > 0
        inside = (
            geometry.radius * spacing.floor_sizes(geometry, box),
            np.diff(box.ends)[0] / (_IN_LENGTH * self._finer),
        )
        for size, most in zip(sizes, inside, strict=True):
            np.minimum(size, most, out=size, where=is_corroded)
        if not resolution.seeks_hot_spots:
            # A thin wall buckles by itself, in waves that shorten with it.
            wave = slack * np.sqrt(geometry.radius * left) * left / geometry.wall
            for size, share in zip(sizes, _OF_WAVE, strict=True):
                np.minimum(size, share / self._finer * wave, out=size, where=is_corroded)
        layering = np.full(self.floor.shape, resolution.least_layering)
        if resolution.seeks_hot_spots:
            is_hot = self._importance > _LAYERED_SHARE
            layering[is_hot[1:, 1:] | is_hot[:-1, :-1] | is_hot[1:, :-1] | is_hot[:-1, 1:]] = (
                ALL_LAYERS
            )
        tolerance = slack * DEPTH_TOLERANCE / resolution.density**2
        return Demand(
            lattice.lines,
            lattice.sizes(*sizes),
            layering,
            partial(self._urgency, tolerance),
            lattice.widest_tied,
        )

    def _slopes(self, axis: int) -> Floats:
        """The steeper of the slopes to either side of each point, over half a wall's distance."""
        line, depth = self._mm[axis], self._shaping.swapaxes(0, axis)
        step = self._geometry.pipe.thickness_mm / 2
        rises = [np.abs(resample(depth, line, line + way * step) - depth) for way in (-1, 1)]
        return np.asarray(np.maximum(*rises).swapaxes(0, axis) / step)

    def _estimated_strain(self, hot_spots: HotSpots) -> Floats:
        """The share of the greatest strain at each point, if each spot's is at its thinnest."""
        strain, left = np.zeros(self._lattice.shape), self._geometry.wall - self._depth
        for start, end, share in zip(*hot_spots.bounds, hot_spots.share, strict=True):
            points = tuple(
                slice(*np.searchsorted(line, (start[axis] - 1e-9, end[axis] + 1e-9)))
                for axis, line in enumerate(self._lattice.lines)
            )
            if left[points].size:
                # The coarse mesh tells the shares only roughly.
                own = math.sqrt(share) * (left[points].min() / left[points]) ** _STRAIN_POWER
                strain[points] = np.maximum(strain[points], own)
        # A steep pit strains the thicker wall round it too.
        step = _STRAINED_WALLS * self._geometry.pipe.thickness_mm
        for line in self._mm:
            strain = np.max([resample(strain, line, line + way * step) for way in (-1, 0, 1)], 0).T
        return strain

    def _urgency(self, tolerance: float, axis: int, span: Span, across: Span) -> Floats:
        """How far parabolas miss the depths, over the tolerance, at the lines that bend most.

        The deepest point is made a corner, so that it is meshed as it was measured.
        """
        (low, high), (first, last) = span, across
        urgency, is_stop = np.zeros(high - low - 1), self._is_stop[axis][low + 1 : high]
        has_loss = self._has_loss
        if not (
            has_loss[axis][high + 1] > has_loss[axis][low]
            and has_loss[1 - axis][last + 1] > has_loss[1 - axis][first]
            and is_stop.any()
        ):
            return urgency
        points, line = np.s_[low : high + 1, first : last + 1], self._mm[axis][low : high + 1]
        depth, width = self._smooth[axis][points], line[-1] - line[0]
        at = ((line - line[0]) / width)[:, None]
        off_chord, arch = depth - depth[0] - at * (depth[-1] - depth[0]), at * (1 - at)
        missed = off_chord - arch * (arch.T @ off_chord) / (arch**2).sum()
        # A miss counts by itself where the wall is thin, and elsewhere if the cell is long.
        length = width if axis == ALONG else self._lattice.z[last] - self._lattice.z[first]
        local, overall = (each[axis][points] for each in self._weights)
        weight = np.maximum(local, overall * (length / (length + self._reach_mm)))
        error = (np.abs(missed) * weight).max() * min(1, width / self._geometry.pipe.thickness_mm)
        bends = (np.abs(off_chord) * weight).max(axis=1)[1:-1] * is_stop
        if bends.any():
            urgency = bends * (error / tolerance / bends.max())
        own, other = self._deepest[axis], self._deepest[1 - axis]
        is_at_seam = axis == ALONG and other == 0 and last == len(self._mm[AROUND]) - 1
        if low < own < high and (first <= other <= last or is_at_seam):
            urgency[own - low - 1] = max(urgency.max(), 1.0)
        return urgency
