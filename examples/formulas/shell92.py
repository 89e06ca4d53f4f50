"""A formula of your own. docs/python.md shows how the commands take it."""

from pipebias import Formula, Limit


def shell92(pipes, *, flow_factor=0.9, bulging=0.805):
    z = pipes.defect_length_mm**2 / (pipes.diameter_mm * pipes.thickness_mm)
    strength = (1 - pipes.depth_ratio) / (1 - pipes.depth_ratio / (1 + bulging * z) ** 0.5)
    return 2 * flow_factor * pipes.tensile_strength_mpa / pipes.diameter_ratio * strength


NEEDS = ("tensile_strength_mpa", "defect_length_mm")
LIMITS = (Limit("d/t", "over", 0.85),)
FORMULAS = [Formula("shell92", "burst", "Shell-92, from memory", NEEDS, shell92, LIMITS)]
