"""How much of the solver's link is owed to its prior, and not to the tests."""

import numpy as np

from pipebias.bias_model.factors import FIVE_PERCENT, ONE_IN_10_000, VARIATES
from pipebias.bias_model.file import read_link
from pipebias.report.findings import Findings, Record
from pipebias.report.illustration import ILLUSTRATED
from pipemodel.arrays import PipeArrays

_VARIATES = np.array([VARIATES[FIVE_PERCENT], VARIATES[ONE_IN_10_000]])


def prior_table(findings: Findings) -> list[Record]:
    """The link under its own prior and under the others that were tried, the narrowest first.

    Parameters
    ----------
    findings : Findings
        Of one failure mode.

    Returns
    -------
    list of dict
        Each has the `scale_factor` on the prior, its scale between `laboratories`, the intact
        pipe's `deviation`, and the 5 % and 1e-4 factors of the illustrated pipe, `intact` and
        `corroded`. It is empty if the model holds no other priors.
    """
    entry = findings.solver
    if not entry or "other_priors" not in entry:
        return []
    pipe, rows = PipeArrays.from_pipes([ILLUSTRATED[findings.load]]), []
    for each in [entry | {"scale_factor": 1.0}, *entry["other_priors"]]:
        link = read_link(each)
        rows.append(
            {
                "scale_factor": each["scale_factor"],
                "laboratories": each["scale_factor"] * entry["prior"]["laboratory"],
                "deviation": link.deviation,
                "intact": link.factor(pipe.intact(), _VARIATES).tolist(),
                "corroded": link.factor(pipe, _VARIATES).tolist(),
            }
        )
    return sorted(rows, key=lambda row: row["scale_factor"])
