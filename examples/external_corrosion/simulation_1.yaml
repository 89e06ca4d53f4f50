# Bartelotti (2016), simulation 1: a line in good condition. Printed: 82,235 years to failure.
id: simulation 1
thickness_mm: 6.35
corrosion_rate_mm_per_year: 0.3048
coating_type: polyethylene

coating_faults_per_km: 0.1
coating_survey_age_years: 4
coating_inspector: some experience
coating_instruments: calibrated
coating_interference: none

cp_potential: protected
cp_criterion: off potential
cp_survey: test points every 2 km or more
cp_current_interruption: no current possible
cp_survey_age_years: 1.5
cp_shielding: no evidence
cp_technician: over 5 years
cp_instruments: calibrated
cp_rectifier_availability_percent: 80 to 95 %
cp_interference: none
