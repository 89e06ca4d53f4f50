"""The probability that one corroded pipe fails, over the years.

`load_case` reads and checks a case, and `analyse` turns it into a `Result`. The manual's page
"Reliability" describes the case file, and its theory page gives the equations.

Examples
--------
>>> case = load_case({
...     "format_version": 1,
...     "pipe": {"diameter_mm": 600, "thickness_mm": 10,
...              "defect_depth_mm": {"mean": 5, "deviation": 1}},
...     "leak": {"depth_ratio": 0.8},
... })
>>> form = next(row for row in analyse(case).records() if row["method"] == "form")
>>> round(form["beta"], 3)
3.0
"""

from pipebias.reliability.analysis import analyse
from pipebias.reliability.cases.case import Case, load_case
from pipebias.reliability.results.result import Result

__all__ = ["Case", "Result", "analyse", "load_case"]
