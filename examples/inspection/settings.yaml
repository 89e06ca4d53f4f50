# A made-up deep-water oil line, to go with the made-up list.csv.
format_version: 1

pipe:  # What the list does not say.
  diameter_mm: 12.75 in
  thickness_mm: 17.5
  grade: X65
  ovality: 0.8 %

maop_mpa: 250 bar
water_depth_m: 1500

depth_tolerance: 0.6 mm
length_tolerance_mm: 8
width_tolerance_mm: 8
confidence: 80 %

depth_rate_mm_per_year: 0.2
depth_rate_cov: 30 %
length_rate_mm_per_year: 1

target_probability: 1e-4
repair_within_years: 7
inspection_date: 2026-03-15
