# A made-up defect, rated by a formula of your own: add --formulas examples/formulas/shell92.py.
format_version: 1
title: Burst by a formula of your own

pipe:
  diameter_mm: 24 in
  thickness_mm: {mean: 12.7, cov: 3 %}
  tensile_strength_mpa: {mean: 580, cov: 3 %}
  defect_depth_mm: {measured: 30 %, tolerance: 10 %, confidence: 80 %}
  defect_length_mm: 180

loads:
  internal_pressure_mpa: {distribution: gumbel, mean: 105 bar, cov: 3 %}

models:
  # This bias is made up too. Give the one that your own tests support.
  - {model: shell92, bias: {distribution: lognormal, mean: 1.1, cov: 12 %}}
