# The isolated defect of docs/published-figures.md: leak, rupture and ERF, with no model error.
format_version: 1
title: An isolated defect in a 22-inch export line

pipe:
  diameter_mm: 22 in
  thickness_mm: 0.625 in
  yield_strength_mpa: 60 ksi
  tensile_strength_mpa: 75 ksi
  defect_depth_mm: {measured: 55 %, tolerance: 10 %, confidence: 80 %}
  defect_length_mm: {measured: 200, tolerance: 15, confidence: 80 %}

loads:
  internal_pressure_mpa: 150 kgf/cm2

growth:
  depth: {rate_mm_per_year: {mean: 0.35, deviation: 0.05}}
  length: {rate_mm_per_year: 1.75}

models:
  - {model: b31g, bias: none}
  - {model: modified_b31g, bias: none}
  - {model: rpa, bias: none}
  - {model: dnv_rp_f101, bias: none}
leak: {depth_ratio: 0.8}

repair: {maop_mpa: 150 kgf/cm2, design_factor: 0.72, dnv_modelling_factor: true}
years: [0, 2, 5, 10]
methods: [form, importance_sampling, monte_carlo, moments]
