"""The fields that describe a pipe's steel, and their spellings."""

from pipemodel.tables.columns.spelling import STATED, TENSILE, YIELD, Field, either_order

_AXIAL = "axial|longitudinal|long"
_HOOP = "hoop|transverse|transversal|trans|circumferential|circumferencial|circunferencial|circ"
_PROOF = "(02)?proof(stress|strength)|ys|sy|rp02|rt05"
_YIELD_STRENGTH = either_order(STATED, f"{YIELD}|{_PROOF}")
_HOOP_STRENGTH = f"(compressive|compression)?({_YIELD_STRENGTH})|sigma(0|y|ys|02)"
_COUPON = "(tensile)?(coupon|cupom)"


def _towards(direction: str, strength: str) -> str:
    """Make a pattern for a strength with its direction before or after it."""
    way = f"({direction})(direction)?"
    return f"({STATED})?{way}({strength})|({strength}){way}"


STEEL_FIELDS = (
    Field(
        "youngs_modulus_mpa",
        "pressure",
        "e|young|(youngs?|elastic|elasticity|e)modulus|modulus(elasticity)?"
        "|modulo(elasticidade|young|elastico)",
    ),
    Field(
        "poisson_ratio", "number", "poissons?(ratio|coefficient)?|nu|(coeficiente|coef)poisson", "v"
    ),
    Field(
        "yield_strength_mpa",
        "pressure",
        f"{_YIELD_STRENGTH}|{_towards(_AXIAL, _YIELD_STRENGTH)}"
        "|sigma(0|o|y|ys|e|esc|02)|s0|sigmaγ|le|fy",
    ),
    Field("hoop_yield_strength_mpa", "pressure", _towards(_HOOP, _HOOP_STRENGTH)),
    Field(
        "tensile_strength_mpa",
        "pressure",
        either_order(STATED, TENSILE) + "|uts|sigma(u|uts|ult|r|rup)|lr|su|fu|rm",
    ),
    Field(
        "smys", "pressure", "specifiedminimumyield(strength|stress)?", gives="yield_strength_mpa"
    ),
    Field("smts", "pressure", "smus|specifiedminimumtensilestrength", gives="tensile_strength_mpa"),
    Field(
        "grade",
        "text",
        "(pipe|steel|material|api|api5l)grade|gradeapi(5l)?|grau(aco|api|material)?",
        "material|steel|aco",
        meaning="API 5L minimum strengths, where none are given",
    ),
    Field(
        "hardening_exponent",
        "number",
        "n|hardening|strainhardeningexponent|rambergosgood(exponent)?|(expoente)?encruamento",
    ),
    Field(
        "stress_strain_curve",
        "text",
        "curvatensaodeformacao",
        f"{_COUPON}(file|curve|data|test|export)?|tensile(test|curve|data|export)(file)?"
        "|(tensile|material)(file|curve)|curve(file)?|stressstrain(file|data)?"
        "|(arquivo)?(curva|(curva|ensaio)tracao)",
    ),
    Field("curve_kind", "text"),
    Field("coupon_area_mm2", "area", f"{_COUPON}(area|(cross)?section(alarea)?)"),
    Field("coupon_width_mm", "length"),
    Field("coupon_thickness_mm", "length"),
    Field("coupon_diameter_mm", "length"),
    Field("coupon_gauge_length_mm", "length", f"({_COUPON}|extensometer)gau?gelength"),
    Field("fabrication_factor", "number", "alphafab|fatorfabricacao"),
)
