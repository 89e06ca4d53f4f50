# A made-up defect in an X65 gas line, with the fitted bias. Copy this file for your own case.
format_version: 1
title: Burst or leak of an onshore gas line

pipe:
  diameter_mm: 24 in
  thickness_mm: {mean: 12.7, cov: 3 %}
  yield_strength_mpa: {distribution: lognormal, mean: 490, cov: 4 %}
  tensile_strength_mpa: {mean: 580, cov: 3 %}
  defect_depth_mm: {measured: 30 %, tolerance: 10 %, confidence: 80 %}
  defect_length_mm: {measured: 180, tolerance: 15, confidence: 80 %}
  defect_width_mm: {measured: 70, tolerance: 15, confidence: 80 %}

loads:
  internal_pressure_mpa: {distribution: gumbel, mean: 105 bar, cov: 3 %}

growth:
  depth: {rate_mm_per_year: {distribution: lognormal, mean: 0.2, cov: 30 %}}
  length: {rate_mm_per_year: 1}

correlations:
  - {between: [yield_strength_mpa, tensile_strength_mpa], coefficient: 0.7}

models: [dnv_rp_f101]
leak: {depth_ratio: 0.8}

repair: {maop_mpa: 100 bar}
inspection_year: 2025
year_range: {first: 2025, last: 2045, step: 2}
target: {probability: 1e-3}
methods: [form, sorm, importance_sampling]
