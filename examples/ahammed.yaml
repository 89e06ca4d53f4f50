# Ahammed (1998), as compared by Squarcio and Chaves Neto. See docs/published-figures.md.
format_version: 1
title: Burst of Ahammed's pipeline

pipe:
  diameter_mm: {mean: 600, cov: 0.03}
  thickness_mm: {mean: 10, cov: 0.05}
  yield_strength_mpa: {distribution: lognormal, mean: 423, cov: 0.067}
  defect_depth_mm: {mean: 3, cov: 0.1}
  defect_length_mm: {mean: 200, cov: 0.05}

loads:
  internal_pressure_mpa: {mean: 5, cov: 0.1}

growth:
  depth: {rate_mm_per_year: {mean: 0.1, cov: 0.2}}
  length: {rate_mm_per_year: {mean: 0.1, cov: 0.2}}

models:
  - {model: modified_b31g, options: {area_factor: 1}, bias: none}

inspection_year: 10
years: [10, 20, 30, 40, 50, 60]
target: {probability: 1e-4}
