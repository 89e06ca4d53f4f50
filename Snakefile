# Rebuild the bias model and its report. Wiring only: pipebias.workflow.steps does the work.
#
#   prepare -> recheck -> solve -> tabulate                    rules/solving.smk
#                                     -> fit -> combine        rules/fitting.smk
#   illustrate, example                      -> report         rules/reporting.smk

from pipebias.workflow.run import start_run
from pipemodel.failure_modes import LOADS

# start_run reads config.yaml. `config` holds the overrides from profiles and the command line.
RUN = start_run(config, workflow.is_main_process)
OUT, STEP = str(RUN.plan.settings.results), RUN.command
ANY_LOAD = "|".join(LOADS)


wildcard_constraints:
    load=ANY_LOAD,


rule all:
    input:
        f"{OUT}/bias_model.json",
        f"{OUT}/report.html",


rule collapse:
    input:
        f"{OUT}/collapse/report.html",


rule burst:
    input:
        f"{OUT}/burst/report.html",


include: "rules/solving.smk"
include: "rules/fitting.smk"
include: "rules/reporting.smk"


onstart:
    RUN.check_examples()


onerror:
    RUN.tell_failures()
