# Defect 1 of Oliveira (2017), chapter 7. See docs/published-figures.md.
format_version: 1
title: Collapse in Oliveira's case study

pipe:
  diameter_mm: 304.8
  thickness_mm: {mean: 19.6, cov: 0.03}
  yield_strength_mpa: {mean: 310, cov: 0.03}
  youngs_modulus_mpa: 178 GPa
  poisson_ratio: 0.3
  ovality: 0.5 %
  defect_depth_mm: {measured: 5.8, tolerance: 0.3, confidence: 80 %}
  defect_length_mm: {measured: 730, tolerance: 8, confidence: 80 %}
  defect_width_mm: {measured: 20, tolerance: 8, confidence: 80 %}

loads:
  external_pressure_mpa: 19.62
  internal_pressure_mpa: 0

growth:
  # 5.8 mm in 11 years, taken as exact. `since_year: 0` would carry the tool's error into the rate.
  depth: {rate_mm_per_year: 0.52727}

models:
  # The thesis lets Netto's width cap shrink past d/t = 0.6, which strengthens a corroding pipe.
  - name: as in the thesis
    model: netto
    options: {hold_width_cap: false}
    bias: {mean: 1.01, deviation: 0.08}
  - name: width cap held
    model: netto
    bias: {mean: 1.01, deviation: 0.08}

inspection_year: 11
year_range: {first: 11, last: 25}
target: {probability: 1e-3}
methods: [form, importance_sampling, monte_carlo]
