# The keys that version 1 gained, apart from those that exclude one of these.
format_version: 1
maop_mpa: 250 bar
water_depth_profile: seabed.csv
back_pressure: true
yearly_pressure: false
test_pressure_mpa: 315 bar
test_years_ago: 4
survived_pressure_mpa: 240 bar
interaction: false
distance_marks: centre
unlisted_length_mm: 10 in
unlisted_width_mm: 80
shared_growth: 70 %
shared_steel: 0.2
shared_model_error: 0.4
future_erf: false
target_basis: annual
target_per: km
safety_class: high
sizing: absolute
temperature_c: 75
