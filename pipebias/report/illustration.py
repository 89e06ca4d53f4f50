"""The pipes whose mesh and failed shape the report shows."""

from pipebias.calibration.population import pipe_from_ratios

ILLUSTRATED = {
    "collapse": pipe_from_ratios(20, 450, 0.4, 0.08, 2, ovality=0.005, hardening_exponent=15),
    "burst": pipe_from_ratios(30, 450, 0.6, 0.08, 0.8, tensile_margin_mpa=100),
}
