"""Many pipes as NumPy arrays, for the formulas."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipemodel.pipe import Pipe

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True)
class PipeArrays:
    """Columns that broadcast together; build one with `from_pipes` or `from_columns`.

    Values are not checked, because a sampler may stray anywhere. NaN marks a value that was
    not given, and a formula that needs it refuses to run.
    """

    diameter_mm: Floats
    thickness_mm: Floats
    yield_strength_mpa: Floats
    tensile_strength_mpa: Floats
    youngs_modulus_mpa: Floats
    poisson_ratio: Floats
    hardening_exponent: Floats
    fabrication_factor: Floats
    ovality: Floats
    eccentricity: Floats
    defect_depth_mm: Floats
    defect_length_mm: Floats
    defect_width_mm: Floats
    is_internal: Mask
    is_on_major_axis: Mask
    depth_profile: NDArray[np.object_]
    """Each pipe's measured (position, depth) points, or None."""
    ovality_angle_deg: Floats = field(default_factory=lambda: np.array(np.nan))
    is_side_unknown: Mask = field(default_factory=lambda: np.array(False))

    @classmethod
    def from_pipes(
        cls, pipes: Sequence[Pipe], defaulted: Sequence[Collection[str]] | None = None
    ) -> "PipeArrays":
        """`defaulted` holds each row's `defaults`, which tell a side or axis that was given from
        one that was not. Without it, the side counts as given, and the minor axis does not."""
        defaulted = [("defect_axis",)] * len(pipes) if defaulted is None else defaulted
        profiles = np.empty(len(pipes), dtype=object)
        for index, pipe in enumerate(pipes):
            profiles[index] = pipe.depth_profile
        return cls.from_columns(
            **{name: [getattr(pipe, name) for pipe in pipes] for name in NUMERIC_COLUMNS},
            is_internal=[pipe.defect_side == "internal" for pipe in pipes],
            is_on_major_axis=[pipe.defect_axis == "major" for pipe in pipes],
            depth_profile=profiles,
            ovality_angle_deg=[
                pipe.ovality_angle_deg if "defect_axis" in absent else pipe.minor_axis_deg
                for pipe, absent in zip(pipes, defaulted, strict=True)
            ],
            is_side_unknown=["defect_side" in absent for absent in defaulted],
        )

    @classmethod
    def from_columns(
        cls,
        *,
        is_internal: ArrayLike = False,
        is_on_major_axis: ArrayLike = False,
        depth_profile: NDArray[np.object_] | None = None,
        ovality_angle_deg: Any = np.nan,
        is_side_unknown: ArrayLike = False,
        **columns: Any,
    ) -> "PipeArrays":
        """Numbers or arrays by canonical column name; the rest take `Pipe`'s defaults."""
        given = {name: getattr(Pipe, name, None) for name in NUMERIC_COLUMNS} | columns
        numbers = {name: np.asarray(value, dtype=float) for name, value in given.items()}
        for size in ("defect_length_mm", "defect_width_mm"):
            if (absent := np.isnan(numbers[size])).any():
                numbers[size] = np.where(
                    absent & (numbers["defect_depth_mm"] == 0), 0.0, numbers[size]
                )
        return cls(
            **numbers,
            is_internal=np.asarray(is_internal, dtype=bool),
            is_on_major_axis=np.asarray(is_on_major_axis, dtype=bool),
            depth_profile=np.asarray(depth_profile, dtype=object),
            ovality_angle_deg=np.asarray(ovality_angle_deg, dtype=float),
            is_side_unknown=np.asarray(is_side_unknown, dtype=bool),
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(getattr(self, each.name).shape for each in fields(self)))

    def select(self, index: Any) -> "PipeArrays":
        """The pipes at a mask, a slice or an array of positions."""
        shape = self.shape
        return PipeArrays(
            **{
                each.name: np.broadcast_to(getattr(self, each.name), shape)[index]
                for each in fields(self)
            }
        )

    def intact(self) -> "PipeArrays":
        """The same pipes without their defects."""
        return replace(self, defect_depth_mm=np.zeros_like(self.defect_depth_mm))

    @property
    def diameter_ratio(self) -> Floats:
        """D/t."""
        return self.diameter_mm / self.thickness_mm

    @property
    def depth_ratio(self) -> Floats:
        """d/t."""
        return self.defect_depth_mm / self.thickness_mm

    @property
    def width_ratio(self) -> Floats:
        """c/πD."""
        return self.defect_width_mm / (np.pi * self.diameter_mm)

    @property
    def length_ratio(self) -> Floats:
        """l/D."""
        return self.defect_length_mm / self.diameter_mm

    @property
    def is_corroded(self) -> Mask:
        return self.defect_depth_mm > 0

    @property
    def minor_axis_deg(self) -> Floats:
        """The angle of the minor diameter, whichever column gives it; NaN if neither does."""
        if not self.is_on_major_axis.any():
            return self.ovality_angle_deg
        is_major = self.is_on_major_axis & np.isnan(self.ovality_angle_deg)
        return np.where(is_major, 90.0, self.ovality_angle_deg)

    @property
    def off_minor_axis_deg(self) -> Floats:
        """From the defect to the nearer end of the minor diameter, 0 to 90; NaN if unknown."""
        return np.asarray(np.abs((self.minor_axis_deg + 90) % 180 - 90))


NUMERIC_COLUMNS = tuple(
    each.name
    for each in fields(PipeArrays)
    if each.type == Floats and each.name != "ovality_angle_deg"
)
