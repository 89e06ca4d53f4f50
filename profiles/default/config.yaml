# Snakemake reads this profile by itself, so plain `snakemake` needs no flags.
cores: all
# Every file is written atomically, so a killed run needs neither unlocking nor cleaning.
nolock: true
rerun-incomplete: true
scheduler: greedy
default-resources:
  mem_mb: 2000
  runtime: 15
