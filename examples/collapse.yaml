# A made-up defect in an emptied deep-water line, with the fitted bias. Copy it for your own case.
format_version: 1
title: Collapse of a deep-water flowline

pipe:
  diameter_mm: 323.9
  thickness_mm: {mean: 19.1, cov: 3 %}
  yield_strength_mpa: {distribution: lognormal, mean: 480, cov: 4 %}
  youngs_modulus_mpa: 207 GPa
  poisson_ratio: 0.3
  hardening_exponent: 15
  ovality: {distribution: lognormal, mean: 0.8 %, cov: 20 %}
  defect_depth_mm: {measured: 4.2, tolerance: 0.5, confidence: 80 %}
  defect_length_mm: {measured: 400, tolerance: 10, confidence: 80 %}
  defect_width_mm: {measured: 60, tolerance: 10, confidence: 80 %}

loads:
  water_depth_m: 2200
  internal_pressure_mpa: 0

growth:
  depth: {since_year: 0}  # One inspection: the defect has grown since the line was laid.

models: [calibrated, netto]

inspection_year: 12
year_range: {first: 12, last: 30, step: 2}
target: {probability: 1e-4}
methods: [form, sorm, importance_sampling]
