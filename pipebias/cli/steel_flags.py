"""The flags that describe one pipe's steel, with their help."""

STEEL_FLAGS = {
    "grade": "API 5L grade, for the minimum strengths.",
    "yield_strength_mpa": "0.2 % proof stress.",
    "hoop_yield_strength_mpa": "Where it differs from the axial one; it scales the whole curve.",
    "tensile_strength_mpa": "Ultimate tensile strength.",
    "youngs_modulus_mpa": "By default 207000.",
    "poisson_ratio": "By default 0.3.",
    "hardening_exponent": "Ramberg-Osgood n, or none.",
    "stress_strain_curve": "A testing machine's export, or a table of strain and stress.",
    "curve_kind": "engineering, true or compression, where the curve's headers do not say.",
    "coupon_area_mm2": "The coupon's original section, for an export of force.",
    "coupon_width_mm": "With its thickness, instead of its area.",
    "coupon_thickness_mm": "With its width, instead of its area.",
    "coupon_diameter_mm": "Of a round coupon, instead of its area.",
    "coupon_gauge_length_mm": "The extensometer's, for an export of its travel.",
    "fabrication_factor": "DNV's factor on the yield strength; by default 1.",
}
