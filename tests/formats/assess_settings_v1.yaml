# Every key of version 1, apart from external_pressure_mpa, which excludes the water depth.
format_version: 1
pipe: {diameter_mm: 12.75 in, thickness_mm: 17.5, grade: X65}
maop_mpa: 250 bar
water_depth_m: 5000 ft
water_density_kg_m3: 1030
least_internal_pressure_mpa: 100 psi
depth_tolerance: 8 %
depth_systematic_error: -0.2 mm
length_tolerance_mm: 0.5 in
width_tolerance_mm: 20
confidence: 90 %
reporting_threshold: 15 %
age_years: 18
depth_rate_mm_per_year: 10 mpy
depth_rate_cov: 0.4
length_rate_mm_per_year: 2 mm/year
width_rate_mm_per_year: 1
thickness_cov: 2 %
strength_cov: 0.04
strength_factor: 1.09
pressure_factor: 1.02
pressure_cov: 2 %
burst_model: pcorrc
collapse_model: netto
leak_depth_ratio: 85 %
design_factor: 0.6
dnv_modelling_factor: false
add_tolerance: true
target_probability: 1e-5
years: 15
repair_within_years: 2
longest_interval_years: 7
inspection_date: 2026-03-15
units: us
