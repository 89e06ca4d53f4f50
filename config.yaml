# Settings of the workflow; docs/rebuild.md explains each.
format_version: 3
seed: 2017
experiments: experiments
examples: examples
results: results
# If false, published solves are reused once rechecked_pipes of them have been solved again.
solve_all: false

held_out_share: 0.2
most_failed_share: 0.01
bootstrap_samples: 1000
# The values of n that stand in, in turn, for each assumed hardening exponent.
other_hardening_exponents: [7, 20]
try_other_defect_side: true
try_uniform_ovality: true
other_eccentricity_angles_deg: [0, 180]
# What is believed of the solver's error before any test. The report shows how much rests on it.
link_prior: {laboratory: 0.05, tube: 0.03, test: 0.05, defect_effect: 0.05}

collapse:
  population: 1280
  # Drawn from extra_ranges, where the errors are. The coarse ones teach the calibrated model alone.
  extra_pipes: 768
  coarse_pipes: 6144
  batch_size: 32
  rechecked_pipes: 16
  intact_share: 0.04
  internal_share: 0.5
  ranges:
    diameter_ratio: [10, 60]
    yield_strength_mpa: [210, 600]
    hardening_exponent: [6, 40]
    ovality: [0.001, 0.03]
    ovality_angle_deg: [0, 90]
    depth_ratio: [0, 0.8]
    width_ratio: [0.005, 1]
    length_ratio: [0.03, 20]
  extra_ranges:
    depth_ratio: [0.28, 0.8]
    width_ratio: [0.012, 1]
    length_ratio: [0.3, 20]
  # The first pipes are solved again with held loads and eccentricity, each in a share of them.
  loaded:
    share_of_population: 0.25
    in_plane_share: 0.3
    force_ratio: {share: 0.5, range: [-0.6, 0.6]}
    moment_ratio: {share: 0.45, range: [0, 0.6]}
    strain_ratio: {share: 0.18, range: [0, 0.6]}
    residual_ratio: {share: 0.35, range: [-0.6, 0.6]}
    eccentricity: {share: 0.4, range: [0, 0.15]}

burst:
  population: 512
  batch_size: 8
  rechecked_pipes: 6
  intact_share: 0.06
  internal_share: 0.5
  # Test over finite elements, on tests that may not be redistributed (docs/burst.md).
  # Remove it if you add those same tests to experiments/, or they would count twice.
  cited_solver_bias:
    source: the compilation of Cai et al. (2022), doi:10.1007/s11804-022-00263-0
    # As `python -m benchmarks.burst_tests` prints them: by source, and by the defects' severity.
    series:
      - {source: Astanin 2009, mean: 0.99, cov: 0, n: 1,
         depth_ratio: 0.58, diameter_ratio: 39, width_ratio: 0.015, length_ratio: 0.46}
      - {source: Benjamin 2000, mean: 1.033, cov: 0.034, n: 9,
         depth_ratio: 0.72, diameter_ratio: 33, width_ratio: 0.094, length_ratio: 1.3}
      - {source: Chauhan 2009, mean: 0.914, cov: 0.013, n: 3,
         depth_ratio: 0.29, diameter_ratio: 79, width_ratio: 0.26, length_ratio: 0.49}
      - {source: Chauhan 2009, mean: 1.094, cov: 0.102, n: 2,
         depth_ratio: 0.78, diameter_ratio: 75, width_ratio: 0.26, length_ratio: 0.49}
      - {source: Choi 2003, mean: 0.846, cov: 0.047, n: 6,
         depth_ratio: 0.5, diameter_ratio: 44, width_ratio: 0.035, length_ratio: 0.28}
      - {source: Cronin-Pick 2000, mean: 0.859, cov: 0.044, n: 8,
         depth_ratio: 0, diameter_ratio: 40}
      - {source: Freire 2006, laboratory: Benjamin 2000, mean: 1.024, cov: 0, n: 1,
         depth_ratio: 0, diameter_ratio: 59}
      - {source: Freire 2006, laboratory: Benjamin 2000, mean: 0.944, cov: 0.022, n: 2,
         depth_ratio: 0.57, diameter_ratio: 57, width_ratio: 0.022, length_ratio: 0.087}
      - {source: Freire 2006, laboratory: Benjamin 2000, mean: 0.938, cov: 0.102, n: 5,
         depth_ratio: 0.7, diameter_ratio: 36, width_ratio: 0.063, length_ratio: 0.98}
      - {source: Mok 1991, mean: 0.86, cov: 0.009, n: 2,
         depth_ratio: 0, diameter_ratio: 80}
      - {source: Mok 1991, mean: 1.026, cov: 0, n: 1,
         depth_ratio: 0.4, diameter_ratio: 80, width_ratio: 0.016, length_ratio: 2}
  ranges:
    diameter_ratio: [12, 90]
    # Grade B to X80, from under the specified minimum to what mills deliver.
    yield_strength_mpa: [230, 640]
    tensile_margin_mpa: [55, 200]
    depth_ratio: [0.05, 0.8]
    width_ratio: [0.005, 1]
    length_ratio: [0.03, 10]
  loaded:
    share_of_population: 0.3125
    in_plane_share: 0.75
    force_ratio: {share: 0.65, range: [-0.6, 0.6]}
    moment_ratio: {share: 0.55, range: [0, 0.6]}
    residual_ratio: {share: 0.2, range: [-0.6, 0.6]}
    eccentricity: {share: 0.35, range: [0, 0.15]}
