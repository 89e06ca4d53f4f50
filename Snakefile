# Rebuild the bias model and its report. Wiring only: pipebias.workflow.steps does the work.
#
#   prepare -> recheck -> solve -> tabulate                    rules/solving.smk
#                                     -> fit -> combine        rules/fitting.smk
#   illustrate, example                      -> report         rules/reporting.smk

from pipebias.workflow.profiles import JobResources
from pipebias.workflow.run import overrides_of, start_run
from pipebias.workflow.stopping import stop_jobs_on_kill
from pipemodel.failure_modes import LOADS

# start_run reads config.yaml.
RUN = start_run(overrides_of(workflow), workflow.is_main_process)
RESOURCES = JobResources.of(workflow)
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
    stop_jobs_on_kill()
    RUN.check_examples()


onsuccess:
    RUN.tell_changes()


onerror:
    RUN.tell_failures()
