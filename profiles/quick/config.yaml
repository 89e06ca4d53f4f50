# snakemake --profile profiles/quick: the whole workflow on a few pipes, in results/quick/.
configfile: settings.yaml
