"""Assessing a whole in-line inspection list: which defects to repair, and when to inspect again.

Read the line's `Settings` with `load_settings` and its list with `pipemodel.tables.read_table`, and
pass both to `assess`. See docs/assess-an-inspection.md.
"""

from pipebias.assessment.assessment import Assessment, assess
from pipebias.assessment.results.outputs import write_assessment
from pipebias.assessment.results.records import defect_records, line_records, problem_records
from pipebias.assessment.settings import Settings, load_settings

__all__ = [
    "Assessment",
    "Settings",
    "assess",
    "defect_records",
    "line_records",
    "load_settings",
    "problem_records",
    "write_assessment",
]
