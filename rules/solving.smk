# From the specimens and the sampled pipes to the tables of solves for each failure mode.

READY = str(RUN.plan.compiled_marker)
TABLES = [f"{OUT}/{{load}}_{name}.csv" for name in ("population", "laboratory", "coarse", "loaded")]


def population_batches(wildcards):
    """Which pipes must be solved is known only after the recheck."""
    checkpoints.recheck.get(load=wildcards.load)
    groups = "population", "coarse", "loaded"
    return [path for group in groups for path in RUN.plan.batch_files(wildcards.load, group)]


rule prepare:
    output:
        READY,
    log:
        f"{OUT}/logs/prepare.log",
    resources:
        **RESOURCES.usual(),
    message:
        "Compiling the solver"
    shell:
        "{STEP} prepare"


checkpoint recheck:
    input:
        ancient(READY),
        RUN.due("recheck-{load}"),
    output:
        f"{OUT}/{{load}}/recheck.json",
    log:
        f"{OUT}/logs/recheck-{{load}}.log",
    priority: 1
    resources:
        **RESOURCES.memory(),
        runtime=RESOURCES.minutes(60),
    message:
        "Deciding which published {wildcards.load} solves to reuse"
    shell:
        "{STEP} recheck {wildcards.load}"


rule solve:
    input:
        ancient(READY),
    output:
        f"{OUT}/batches/{{batch,({ANY_LOAD})-.+}}.txt",
    log:
        f"{OUT}/logs/solve-{{batch}}.log",
    threads: 1
    resources:
        **RESOURCES.memory(),
        runtime=lambda wildcards: RESOURCES.minutes(RUN.plan.minutes(wildcards.batch)),
    message:
        "Solving {wildcards.batch}"
    shell:
        "{STEP} solve {wildcards.batch}"


rule tabulate:
    input:
        population_batches,
        lambda wildcards: RUN.plan.batch_files(wildcards.load, "laboratory"),
        rules.recheck.output,
        RUN.due("tabulate-{load}"),
    output:
        TABLES,
        f"{OUT}/{{load}}_solvers.json",
    log:
        f"{OUT}/logs/tabulate-{{load}}.log",
    localrule: True
    message:
        "Tabulating the {wildcards.load} solves"
    shell:
        "{STEP} tabulate {wildcards.load}"
