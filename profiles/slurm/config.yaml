# snakemake --profile profiles/slurm: one Slurm job for each batch of solves.
# Needs `pip install ".[slurm]"`. Add --default-resources slurm_partition=... slurm_account=...
# if the cluster has no defaults, and --slurm-status-command squeue if it keeps no accounts.
executor: slurm
jobs: 100
latency-wait: 60
