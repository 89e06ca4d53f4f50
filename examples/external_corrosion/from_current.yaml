# Made-up values. The protection current rates the coating, in place of its five factors.
id: river crossing
thickness_mm: 0.25 in
corrosion_rate_mm_per_year: 12 mpy
coating_type: epoxy
length_km: 10

diameter_mm: 12.75 in
protection_current_a: 2
current_density_a_per_m2: 20 mA/m2

cp_potential: protected
cp_criterion: on potential
cp_survey: test points every 500 m
cp_current_interruption: high confidence
cp_survey_age_years: 6 months
cp_shielding: no evidence
cp_technician: certified
cp_instruments: calibrated
cp_rectifier_availability_percent: 97
cp_interference: light
