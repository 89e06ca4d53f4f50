"""The probability that one corroded pipe fails, over the years. See docs/reliability.md.

result = analyse(load_case("examples/burst.yaml"))
result.records(), result.summary(), result.notices, result.figure()
"""

from pipebias.reliability.analysis import analyse
from pipebias.reliability.cases.case import Case, load_case
from pipebias.reliability.results.result import Result

__all__ = ["Case", "Result", "analyse", "load_case"]
