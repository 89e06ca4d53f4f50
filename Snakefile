# Rebuild the bias model and its report. Wiring only: pipebias.workflow.steps does the work.

import shlex
import sys

from pipebias.workflow.code import code_fingerprint, fitting_fingerprint, solver_fingerprint
from pipebias.workflow.plan import plan_for_snakefile
from pipemodel.pipe import LOADS

# It reads config.yaml, and takes `config` as overrides from profiles and the command line.
PLAN = plan_for_snakefile(config)
OUT = str(PLAN.settings.results)
STEP = shlex.join([sys.executable, "-m", "pipebias.workflow", PLAN.settings.model_dump_json()])
READY = f"{OUT}/batches/solver-{solver_fingerprint()}.txt"
TABLES = [f"{OUT}/{{load}}_population.csv", f"{OUT}/{{load}}_laboratory.csv"]


wildcard_constraints:
    load="|".join(LOADS),


localrules:
    tabulate,
    combine,
    publish,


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


rule prepare:
    output:
        READY,
    log:
        f"{OUT}/logs/prepare.log",
    message:
        "Compiling the solver"
    shell:
        "{STEP} {log:q} prepare {output:q}"


rule solve:
    input:
        ancient(READY),
    output:
        f"{OUT}/batches/{{batch,(collapse|burst)-.+}}.txt",
    log:
        f"{OUT}/logs/{{batch}}.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=lambda wildcards: 5 + len(PLAN.batches[wildcards.batch].pipes) // 4,
    message:
        "Solving {wildcards.batch}"
    shell:
        "{STEP} {log:q} solve {wildcards.batch}"


rule tabulate:
    input:
        lambda wildcards: PLAN.batch_files(wildcards.load),
    output:
        TABLES,
    log:
        f"{OUT}/logs/tabulate-{{load}}.log",
    params:
        content=lambda wildcards: PLAN.fingerprint(wildcards.load),
        code=code_fingerprint("pipebias/workflow/tabulate.py", "pipebias/calibration/evidence.py"),
    message:
        "Tabulating the {wildcards.load} solves"
    shell:
        "{STEP} {log:q} tabulate {wildcards.load}"


rule fit:
    input:
        TABLES,
    output:
        f"{OUT}/{{load}}/bias_model.json",
    log:
        f"{OUT}/logs/fit-{{load}}.log",
    params:
        settings=PLAN.settings.scientific(),
        code=fitting_fingerprint(),
    message:
        "Fitting the {wildcards.load} biases"
    shell:
        "{STEP} {log:q} fit {wildcards.load}"


rule combine:
    input:
        expand(f"{OUT}/{{load}}/bias_model.json", load=LOADS),
    output:
        f"{OUT}/bias_model.json",
        f"{OUT}/fits.csv",
        f"{OUT}/changes.csv",
    log:
        f"{OUT}/logs/combine.log",
    message:
        "Writing the bias model"
    shell:
        "{STEP} {log:q} combine"


rule illustrate:
    input:
        READY,
    output:
        f"{OUT}/{{load}}/shape.vtu",
        f"{OUT}/{{load}}/shape.png",
    log:
        f"{OUT}/logs/illustrate-{{load}}.log",
    message:
        "Drawing a {wildcards.load}"
    shell:
        "{STEP} {log:q} illustrate {wildcards.load}"


rule example:
    input:
        f"{OUT}/bias_model.json",
        f"{PLAN.settings.examples}/{{name}}.yaml",
    output:
        f"{OUT}/examples/{{name}}.json",
    log:
        f"{OUT}/logs/example-{{name}}.log",
    params:
        code=code_fingerprint("pipebias/reliability/**/*.py", "pipebias/bias_model/bias.py"),
    message:
        "Running the reliability example {wildcards.name}"
    shell:
        "{STEP} {log:q} example {wildcards.name:q}"


rule load_report:
    input:
        f"{OUT}/{{load}}/bias_model.json",
        f"{OUT}/{{load}}/shape.png",
    output:
        f"{OUT}/{{load}}/report.html",
    log:
        f"{OUT}/logs/report-{{load}}.log",
    params:
        code=code_fingerprint("pipebias/report/*.py", "pipebias/report/templates/*"),
    message:
        "Writing {output}"
    shell:
        "{STEP} {log:q} report {wildcards.load}"


rule whole_report:
    input:
        f"{OUT}/bias_model.json",
        expand(f"{OUT}/{{load}}/shape.png", load=LOADS),
        expand(f"{OUT}/examples/{{name}}.json", name=PLAN.examples),
    output:
        f"{OUT}/report.html",
    log:
        f"{OUT}/logs/report.log",
    params:
        code=code_fingerprint("pipebias/report/*.py", "pipebias/report/templates/*"),
    message:
        "Writing {output}"
    shell:
        "{STEP} {log:q} report"


rule publish:
    input:
        rules.all.input,
    log:
        f"{OUT}/logs/publish.log",
    message:
        "Publishing the bias model"
    shell:
        "{STEP} {log:q} publish"
