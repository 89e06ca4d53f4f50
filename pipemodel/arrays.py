"""Many pipes as NumPy arrays, for the formulas."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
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

    @classmethod
    def from_pipes(cls, pipes: Sequence[Pipe]) -> "PipeArrays":
        profiles = np.empty(len(pipes), dtype=object)
        for index, pipe in enumerate(pipes):
            profiles[index] = pipe.depth_profile
        return cls.from_columns(
            **{name: [getattr(pipe, name) for pipe in pipes] for name in NUMERIC_COLUMNS},
            is_internal=[pipe.defect_side == "internal" for pipe in pipes],
            is_on_major_axis=[pipe.defect_axis == "major" for pipe in pipes],
            depth_profile=profiles,
        )

    @classmethod
    def from_columns(
        cls,
        *,
        is_internal: ArrayLike = False,
        is_on_major_axis: ArrayLike = False,
        depth_profile: NDArray[np.object_] | None = None,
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
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(getattr(self, field.name).shape for field in fields(self)))

    def select(self, index: Any) -> "PipeArrays":
        """The pipes at a mask, a slice or an array of positions."""
        shape = self.shape
        return PipeArrays(
            **{
                field.name: np.broadcast_to(getattr(self, field.name), shape)[index]
                for field in fields(self)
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


NUMERIC_COLUMNS = tuple(field.name for field in fields(PipeArrays) if field.type == Floats)
