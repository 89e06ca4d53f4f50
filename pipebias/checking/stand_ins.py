from semiempirical.equivalent_defects import as_arrays, at_deepest
from semiempirical.equivalent_defects import equivalent_defects as stand_ins

__all__ = ["as_arrays", "at_deepest", "stand_ins"]
