# Too few pipes to rely on.
results: results/quick
bootstrap_samples: 200
other_hardening_exponents: []
try_other_defect_side: false
try_uniform_ovality: false
other_eccentricity_angles_deg: []
collapse:
  population: 64
  extra_pipes: 0
  coarse_pipes: 8
  rechecked_pipes: 3
burst:
  population: 16
  rechecked_pipes: 2
