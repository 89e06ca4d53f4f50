"""Every field that a table of pipes may hold, and its spellings.

A field is a canonical column, or another way to give one (d/t gives `defect_depth_mm`).
Spellings are patterns for a header without its unit, accents, case, spaces and punctuation.
The headers of loads are understood by their words, in `loads.py`, and those of a measured section
in `section_headers.py`.
"""

from pipemodel.tables.columns.section_headers import DIAMETER_READING, WALL_READING
from pipemodel.tables.columns.spelling import (
    DEFECT,
    DEPTH,
    NUMBER,
    OUTSIDE,
    PEAK,
    PIPE,
    STATED,
    Field,
    either_order,
    of_defect,
    of_pipe,
)
from pipemodel.tables.columns.steel_fields import STEEL_FIELDS
from pipemodel.tables.columns.tested_fields import TEST_FIELDS

_WALL = "(wall)?thickness|wall|w?t"

_FIELDS = (
    Field(
        "id",
        "text",
        f"({PIPE}|test|case|caso|ensaio|teste|especime|cp)({NUMBER})?|identifier|identificador"
        f"|(defect|anomaly|feature|item|event)({NUMBER})|id({PIPE}|{DEFECT})"
        "|name|nome|label|tag|codigo|item|no|nr|number|numero|#|noп/п|defect|defeito|identificacao",
    ),
    Field("source", "text", "reference|ref|authors?|fonte|referencia|autor(es)?"),
    Field(
        "note",
        "text",
        "repairstatus|notes|comments?|remarks?|notas?|obs|observac(ao|oes)|comentarios?",
    ),
    Field(
        "diameter_mm",
        "length",
        of_pipe(f"od|diameter|diam|dia|diametro|({OUTSIDE})(diameter|diam|dia)")
        + f"|(diameter|diam|diametro)({OUTSIDE})({STATED}|{PIPE})?|d|do|de|dext|ø",
        "(pipe)?nom(inal)?(pipe)?dia(m|meter)?|dia(m|metro|meter)nominal",
    ),
    Field(
        "thickness_mm",
        "length",
        of_pipe("(wall)?(thickness|thick|thk)|wall|wt|(espessura|esp)(parede)?|t")
        + "|nwt|t0|tn|e|(local|reference|ref|intact)(wallthickness|wt|t)",
    ),
    *STEEL_FIELDS,
    Field("ovalization", "text", "ovalisation"),
    Field(
        "ovality",
        "fraction",
        either_order(
            f"initial|inicial|{PEAK}", "ovality|ovali[sz]ation|ovalizacao|ovalidade|outroundness"
        )
        + "|f0|fo|o",
    ),
    Field("delta0", "fraction", "deltao", gives="ovality", meaning="doubled"),
    Field(
        "dmax_mm",
        "length",
        "(max|maximum)(outside|outer)?(diameter|od)|(od|diameter)max(imum)?|diametromaximo",
        gives="ovality",
        meaning="with Dmin",
    ),
    Field(
        "dmin_mm",
        "length",
        "(min|minimum)(outside|outer)?(diameter|od)|(od|diameter)min(imum)?|diametrominimo",
        gives="ovality",
        meaning="with Dmax",
    ),
    Field(DIAMETER_READING, "length", gives="diameter_mm", meaning="round a section"),
    Field(WALL_READING, "length", gives="thickness_mm", meaning="round a section"),
    Field(
        "tmax_mm",
        "length",
        f"max(imum)?({_WALL})|({_WALL})max(imum)?|espessuramaxima",
        gives="eccentricity",
        meaning="with tmin",
    ),
    Field(
        "tmin_mm",
        "length",
        f"min(imum)?({_WALL})|({_WALL})min(imum)?|espessuraminima",
        gives="eccentricity",
        meaning="with tmax",
    ),
    Field("ovality_length_mm", "length", "comprimentoovalizacao"),
    Field("ovality_angle_deg", "angle", "ovali[sz]ationangle|anguloovalizacao"),
    Field("eccentricity", "fraction", "walleccentricity|excentricidade"),
    Field(
        "eccentricity_angle_deg",
        "angle",
        "(walleccentricity|thinnestwall)angle|angle(eccentricity|thinnestwall)"
        "|anguloexcentricidade",
    ),
    Field(
        "defect_depth_mm",
        "length",
        f"{DEPTH}|d|dpeak|peakd|metalloss|wallloss|perda(metal|espessura|parede)",
    ),
    Field(
        "depth_ratio",
        "fraction",
        "d/w?t|dovert|relativedepth|depth/(wt|t|thickness)|profundidaderelativa",
        gives="defect_depth_mm",
        meaning="of the wall",
    ),
    Field(
        "remaining_wall_mm",
        "length",
        "rem(ain(ing)?)?(wall|(wall)?(thickness|thk)|wt|t)|rwt|espessura(remanescente|residual)",
        gives="defect_depth_mm",
        meaning="the wall less this",
    ),
    Field("diameter_ratio", "number", "d/w?t|od/w?t", gives="thickness_mm", meaning="D/t"),
    Field(
        "defect_length_mm",
        "length",
        of_defect(f"axial|longitudinal|{PEAK}", "length|len|comprimento|compr?") + "|l|ld",
    ),
    Field("length_ratio", "number", "l/d", gives="defect_length_mm", meaning="of the diameter"),
    Field(
        "defect_width_mm",
        "length",
        of_defect(f"circumferential|circ|circunferencial|{PEAK}", "width|largura|larg") + "|c|w",
    ),
    Field(
        "width_ratio",
        "fraction",
        "[cw]/pi?d",
        gives="defect_width_mm",
        meaning="of the circumference",
    ),
    Field(
        "defect_side",
        "text",
        "id/od|od/id|idod|int(ernal|ern[oa])?/?ext(ernal|ern[oa])?|ext(ernal|ern[oa])?/?int(ernal|ern[oa])?"
        "|i/e|(surface|wall)(location|side)|ladodefeito",
        "side|surface|wallsurface|location|orientation|position|lado|face|superficie|posicao|localizacao",
    ),
    Field("is_internal", "text", "internal|intern[oa]", gives="defect_side", meaning="yes or no"),
    Field("is_external", "text", gives="defect_side", meaning="yes or no"),
    Field("defect_axis", "text", "eixodefeito", "axis|eixo"),
    Field("depth_profile", "text", "riverbottomprofile|perfilprofundidade"),
    Field("defects", "text", loose="defects"),
    Field("depth_map", "text", "mapaprofundidades?"),
    Field("wall_map", "text", "wallthicknessmap|mapaespessuras?"),
    Field("diameter_map", "text", "(od|diameters?)(map|grid)|mapadiametros?"),
    Field("thickness_map", "text", "thicknessgrid"),
    Field("scan_pitch_mm", "length", "(scan|grid|map)(pitch|spacing|step|resolution)"),
    Field("pipe_length_mm", "length", f"({PIPE}|total)length|comprimento({PIPE}|total)"),
    Field("axial_force_kn", "force"),
    Field("axial_stress_mpa", "pressure"),
    Field("axial_direction", "text", meaning="the sign of the axial load"),
    Field("bending_moment_knm", "moment"),
    Field(
        "bending_stress_mpa",
        "pressure",
        gives="bending_moment_knm",
        meaning="times the section modulus",
    ),
    Field("bending_strain", "fraction"),
    Field("curvature_per_m", "curvature", gives="bending_strain", meaning="times the outer radius"),
    Field("bend_radius_m", "length", gives="bending_strain", meaning="the outer radius over this"),
    Field("bending_angle_deg", "angle"),
    Field(
        "bending_clock_deg",
        "angle",
        gives="bending_angle_deg",
        meaning="less the defect's clock position",
    ),
    Field(
        "end_condition",
        "text",
        loose=f"({PIPE})?ends?(conditions?|types?|closures?)?|(pressure|load|loading)(type|condition)"
        "|loading|boundaryconditions?|(condicao)?extremidades?",
    ),
    Field(
        "is_capped",
        "text",
        loose="(end)?caps|(end)?capped(ends?)?|closedends?",
        gives="end_condition",
        meaning="yes or no",
    ),
    Field("residual_stress_mpa", "pressure"),
    *TEST_FIELDS,
    Field(
        "distance_m",
        "length",
        "(log|abs|absolute|odometer|ili)?(distance|dist)|(ili)?(wheelcount|odometer|odo)|chainage"
        "|distancia(absoluta)?|h?odometro|kp",
    ),
    Field(
        "clock_position_deg",
        "angle",
        "o?clock(position|pos|orientation)?|orientationo?clock|(posicao|orientacao)horaria",
        "orientation|orientacao|circumferentialposition|position|posicao|hora",
    ),
    Field(
        "joint",
        "text",
        f"(us|u/s|upstream)?(joint|jt|j|weld|girthweld|gw)({NUMBER})|(no|numero)?(junta|solda)",
    ),
    Field("joint_length_m", "length", "(joint|jt|j|spool)(length|len)|ljoint|compr(imento)?junta"),
    Field(
        "water_depth_m", "length", "(sea|seawater|seabed)depth|laminad?agua|lda|profundidaded?agua"
    ),
    Field(
        "design_factor",
        "fraction",
        "df|designfactorf|hoop(design)?factor|locationdesignfactor|fatorprojeto",
    ),
    Field("weld_distance_m", "length"),
    Field(
        "repaired",
        "text",
        "(is|was|previously|already)repaired|existingrepair|sleeved|undersleeve|reparad[oa]",
    ),
    Field(
        "feature_type",
        "text",
        "event(type|description|name)?|(feature|anomaly)(type|description|identification|ident)"
        "|evento|tipo(evento|anomalia|ocorrencia)",
        "type|feature|anomaly|description|identification|identificacao|defecttype|classification"
        "|tipo|tipodefeito|descricao|anomalia|ocorrencia",
    ),
    Field(
        "maop_mpa",
        "pressure",
        "mop|max(imum)?(allowable)?operatingpressure|mawp|pmoa?|pmao|pressaomaximaoperacao(admissivel)?",
    ),
)

FIELDS = {field.name: field for field in _FIELDS}
"""Every field, by its name."""
COLUMNS = tuple(name for name, field in FIELDS.items() if not field.gives)
"""The canonical columns."""
MEASURED = ("collapse_pressure_mpa", "burst_pressure_mpa", "collapse_ratio")
"""The columns that hold the result of a laboratory test."""
SECTION_FIELDS = (DIAMETER_READING, WALL_READING, "dmax_mm", "dmin_mm", "tmax_mm", "tmin_mm")
"""The fields of which several together describe one measured section."""
SHAPE_FILES = ("depth_profile", "defects", "depth_map", "wall_map")
"""The columns that name a file with the corrosion's shape, and so give its sizes."""
TUBE_MAPS = ("diameter_map", "thickness_map")
"""The columns that name a grid of the tube as it was made."""
FILES = ("stress_strain_curve", *SHAPE_FILES, *TUBE_MAPS)
"""The columns that name a file."""
OF_THE_JOINT = (
    "diameter_mm",
    "thickness_mm",
    "yield_strength_mpa",
    "hoop_yield_strength_mpa",
    "tensile_strength_mpa",
    "grade",
    "maop_mpa",
    "design_factor",
    "water_depth_m",
    "joint",
    "joint_length_m",
)
"""What an inspection list may give once for a whole joint."""
OF_A_RECTANGLE = (
    "id",
    "note",
    "feature_type",
    "repaired",
    "diameter_mm",
    "thickness_mm",
    "defect_depth_mm",
    "defect_length_mm",
    "defect_width_mm",
    "defect_side",
)
"""What is read of a table of defects, besides the positions."""
DEPTHS = ("defect_depth_mm", *SHAPE_FILES, "thickness_map")
"""The columns that may give a defect its depth. A `thickness_map` may prove to be a `wall_map`."""
AXIAL_LOADS = ("axial_force_kn", "axial_stress_mpa")
"""The two columns for the axial load, of which a row needs only one."""
BENDING_LOADS = ("bending_moment_knm", "bending_strain")
"""The two columns for the bending, of which a row may have only one."""
HELD_LOADS = (*AXIAL_LOADS, *BENDING_LOADS, "residual_stress_mpa")
"""The columns that give the size of a load beside the pressure."""
SIGNED_BY_WORDS = (*AXIAL_LOADS, "residual_stress_mpa")
"""The columns whose sign a word such as "compressive" may set."""
SAME_LOAD = {column: pair for pair in (AXIAL_LOADS, BENDING_LOADS) for column in pair}
"""For a column of the axial load or the bending, both columns that give its load."""

BY_OTHER_UNIT = {
    ("defect_depth_mm", "fraction"): "depth_ratio",
    ("dmax_mm", "fraction"): "depth_ratio",
    ("defect_width_mm", "angle"): "width_ratio",
}
"""Where a unit of another kind turns one field into another."""
