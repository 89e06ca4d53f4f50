"""The flags that describe one pipe's steel, with their help."""

STEEL_FLAGS = {
    "grade": "API 5L grade, for the minimum strengths.",
    "yield_strength_mpa": "0.2 % proof stress.",
    "tensile_strength_mpa": "Ultimate tensile strength.",
    "youngs_modulus_mpa": "By default 207000.",
    "poisson_ratio": "By default 0.3.",
    "hardening_exponent": "Ramberg-Osgood n, or none.",
    "stress_strain_curve": "A CSV file of strain and stress.",
    "fabrication_factor": "DNV's factor on the yield strength; by default 1.",
}
