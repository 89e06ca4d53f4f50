"""Understanding a header by its words, in any order and in several languages.

Each word stands for a concept. A header fits a rule if it has what the rule needs, and no word
that the rule does not know: "Depth tolerance" and "Distance to D/S weld" fit none.
"""

import re
from functools import lru_cache

from pipemodel.units import fold

_CONCEPTS = {
    "": "ili|as|of|the|de|do|da|del|la|and|or|on|at|reported|pof|client|value|по|точки",
    "feature": "features?|feat|anomal(y|ies|ia)|anom|defects?|defe[ic]to|flaw|indication|corrosion"
    "|corrosao|дефект.*|особенност.*|аномали.*|объект.*",
    "number": "id|no|nr|num|number|numero|identifier|#|n|номер",
    "event": "events?|evento|component|componente|ocorrencia|характер|наименование",
    "type": "type|tipo|typ|kind|category|class|classification|classificacao|ident|identification"
    "|identificacao|description|descr?|descricao|descripcion|acronym|code|abbr|name|тип|вид|аббр"
    "|описание|идентификация",
    "comment": "comments?|remarks?|notes?|comentarios?|observac(ao|oes|iones)"
    "|примечани.|комментари.*",
    "distance": "distance|dist|distancia|расстояние|дистанция",
    "odometer": "odometer|odo|h?odometro|chainage|stationing|station|kp|wheel(count)?|progressiva"
    "|одометр.*",
    "absolute": "abs|absolute|absoluta|log|cumulative|cum|acumulada|total|count|along|line"
    "|pipeline|launch(er)?|абс.*",
    "relative": "relative|rel|relativa|относительн.*",
    "to": "to|from|a|ate|от|до",
    "upstream": "u/s|us|up|upstream|prev|previous|ant|anterior|montante|левого",
    "point": "start|cent(er|re)|centro|начала|центра",
    "weld": "weld|gwd?|girth|girthweld|solda|sld|soldadura|шва|стыка|поперечного|кольцевого",
    "joint": "joint|jt|j|spool|junta|секции",
    "pipe": "pipe|tube|tubo|трубы",
    "position": "position|pos|posicao|posicion|положение",
    "location": "location|loc|localizacao|ubicacion|расположение|локализаци.",
    "clock": "o?clock|horaria|hora|часов.*",
    "orientation": "orientation|orient|orientacao|orientacion|angle|angular|deg|degrees?"
    "|ориентация|угол|углов.*",
    "side": "side|surface|surf|face|lado|superficie|radial|поверхность|сторона",
    "internal": "int|internal|intern[oa]|inner|inside|внутр.*",
    "external": "ext|external|extern[oa]|outer|outside|наружн.*|внешн.*",
    "both": "id/od|od/id|i/e|e/i|i/o",
    "wall": "wall|parede|pared|стенки",
    "thickness": "thickness|thick|thk|n?wt|w/t|t|tnom|espessura|espesor|esp|толщина",
    "stated": "nominal|nom|reference|ref|local|measured|actual|номинальн.*",
    "peak": "peak|max|maximum|maxima|макс.*",
    "depth": "depth|prof|profundidade?|глубина",
    "loss": "metal|loss|ml|wl|потери|металла",
    "length": "length|len|lgth|compr?|comprimento|longitud|длина",
    "width": "width|larg|largura|ancho|ширина",
    "axial": "axial|ax|longitudinal",
    "around": "circ|circum|circumferential|circunferencial",
    "extent": "extent|size|dimension|extensao",
    "diameter": "диаметр",
}
_FORMS = {concept: re.compile(forms) for concept, forms in _CONCEPTS.items()}

# The field; the sets of concepts of which it needs one; and what else it may have.
_RULES = (
    ("weld_distance_m", "distance+upstream to+upstream distance+relative position+relative",
     "weld joint to distance absolute point feature"),
    ("distance_m", "distance odometer", "distance odometer absolute to point position feature"),
    ("joint", "joint weld+number weld+upstream", "joint weld number upstream pipe"),
    ("joint_length_m", "joint+length", "pipe event"),
    ("pipe_length_mm", "pipe+length", ""),
    ("id", "feature+number pipe+number", ""),
    ("thickness_mm", "thickness", "wall stated pipe joint"),
    ("diameter_mm", "diameter", "external pipe"),
    ("defect_depth_mm", "depth loss", "loss feature peak wall"),
    ("defect_length_mm", "length axial+extent", "axial loss feature peak"),
    ("defect_width_mm", "width around+extent around+length", "around loss feature peak"),
    ("defect_side", "side location position both internal external",
     "side location position both internal external wall feature loss pipe type"),
    ("clock_position_deg", "clock orientation around+position around+location",
     "orientation position location around point peak feature"),
    ("distance_m", "position location", "absolute axial point feature"),
    ("feature_type", "event type feature", "event type feature comment loss"),
    ("note", "comment", "feature"),
)  # fmt: skip


@lru_cache(maxsize=4096)
def concepts(name: str) -> frozenset[str]:
    """A word that is not known gives "?".

    >>> sorted(concepts("Joint No. or US GW No."))
    ['joint', 'number', 'upstream', 'weld']
    """
    text = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    text = re.sub(r"\bid[ _-]od\b", "id/od", re.sub(r"\s*/\s*", "/", text).replace("_", " "))
    text = re.sub(r"(?<=[ud]/s) w\b", " weld", re.sub("['’]", "", text))
    found = set()
    for word in re.findall(r"[\w/]+|#", text):
        whole = _concept(word)
        found |= {whole} if whole != "?" else set(map(_concept, filter(None, word.split("/"))))
    return frozenset(found - {""})


def _concept(word: str) -> str:
    return next((concept for concept, forms in _FORMS.items() if forms.fullmatch(word)), "?")


def fields_by_words(name: str) -> list[str]:
    found, fields = concepts(name), []
    for field, needs, may in _RULES:
        choices = (set(choice.split("+")) for choice in needs.split())
        if any(needed <= found <= needed | set(may.split()) for needed in choices):
            fields.append(field)
    return fields
