# The keys that version 1 gained: a peak each year, and the angle of the ovality.
format_version: 1
pipe:
  diameter_mm: 12.75 in
  thickness_mm: {mean: 17.5, cov: 3 %}
  yield_strength_mpa: 450
  tensile_strength_mpa: {mean: 535, cov: 3 %}
  ovality: 0.8 %
  ovality_angle_deg: random
  defect_depth_mm: {measured: 45 %, tolerance: 10 %}
  defect_length_mm: 400
  defect_width_mm: 60
loads:
  internal_pressure_mpa: {distribution: gumbel, mean: 260 bar, cov: 3 %}
  yearly_pressure: true
models: [dnv_rp_f101]
years: [0, 1, 2]
target: {probability: 1e-4, basis: annual}
methods: []
