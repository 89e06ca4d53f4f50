# Table 1 of Moura and Motta (2021), with their unstated model factor at 1 and no ovality floor.
# See docs/published-figures.md.
format_version: 1
title: Collapse of Moura and Motta's oval pipe

pipe:
  diameter_mm: {mean: 304.8, deviation: 0.3048}
  thickness_mm: {mean: 20.1, deviation: 0.201}
  yield_strength_mpa: {distribution: lognormal, mean: 348, deviation: 27.84}
  youngs_modulus_mpa: 200 GPa
  poisson_ratio: 0.32
  ovality: {mean: 4.9e-4, deviation: 0.49e-4}
  defect_depth_mm: {mean: 2.2, deviation: 0.3902}
  defect_length_mm: {mean: 168, deviation: 9.505}
  defect_width_mm: {mean: 91, deviation: 10}

loads:
  external_pressure_mpa: {distribution: gumbel, mean: 26.6, deviation: 0.798}
  internal_pressure_mpa: 0

models:
  - {model: netto, options: {ovality_floor: 0}, bias: none}
  - {model: dnv_st_f101, options: {ovality_floor: 0}, bias: none}
  - {model: klever_tamano, bias: none}
  - {model: bai_hauch, bias: none}

target: {probability: 1e-5}
