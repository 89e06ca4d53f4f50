"""Understanding a header by its words, in any order and in several languages.

Each word stands for a concept. A header fits a rule if it has what the rule needs, and no word
that the rule does not know: "Depth tolerance" and "Distance to D/S weld" fit none.
"""

import re
from functools import lru_cache

from pipemodel.units import fold

_CONCEPTS = {
    "": "ili|as|of|the|de|do|da|del|la|di|and|or|on|at|is|reported|pof|client|vendor|tool|value|по"
    "|точки",
    "feature": "features?|feat|anomal(y|ies|ia|ie)|anom|defects?|defe[ic]to|flaw|indication"
    "|corrosion|corrosao|defaut|дефект.*|особенност.*|аномали.*|объект.*|缺陷|特征",
    "number": "id|uid|no|nr|num|number|numero|nummer|identifier|#|n|s/n|номер|编号|序号",
    "serial": "unique|record|target|serial|s[lr]",
    "event": "events?|evento|component|componente|ocorrencia|ereignis|характер|наименование",
    "type": "type|tipo|typ|kind|category|class|classification|classificacao|ident|identification"
    "|identificacao|description|descr?|descricao|descripcion|acronym|code|abbr|name|тип|вид|аббр"
    "|описание|идентификация|beschreibung|类型|名称",
    "comment": "comments?|remarks?|notes?|comentarios?|observac(ao|oes|iones)|commentaires?"
    "|bemerkung(en)?|kommentar|примечани.|комментари.*|备注",
    "distance": "distance|dist|distancia|distanza?|entfernung|afstand|odległosc|расстояние"
    "|дистанция|距离",
    "odometer": "odometer|odo|h?odometro|chainage|stationing|station|kp|wheel(count)?|progressiva"
    "|milepost|mp|measure|одометр.*|里程",
    "absolute": "abs|absolute|absoluta|log|cumulative|cum|acumulada|count|along|line|pipeline"
    "|launch(er)?|slack|built|main|engineering|continuous|running|corrected|registro|абс.*|绝对",
    "total": "total|overall",
    "relative": "relative|rel|relativa|относительн.*|相对",
    "to": "to|from|a|ate|от|до",
    "upstream": "u/s|us|up|upstream|prev|previous|ant|anterior|montante|левого|上游",
    "point": "start|cent(er|re)|centro|начала|центра",
    "weld": "weld|gwd?|girth|girthweld|solda|sld|soldadura|soudure|шва|стыка|поперечного"
    "|кольцевого|环焊缝",
    "joint": "joint|jt|j|spool|junta|rohrnummer|секции",
    "pipe": "pipe|tube|tubo|rohr|трубы",
    "position": "position|pos|posicao|posicion|положение|位置",
    "location": "location|loc|localizacao|ubicacion|расположение|локализаци.",
    "clock": "o?clock|horaria|hora|horaire|uhr(zeit|lage)?|часов.*|时钟|钟点",
    "orientation": "orientation|orient|orientacao|orientacion|angle|angular|deg|degrees?"
    "|ориентация|угол|углов.*|方位",
    "side": "side|surface|surf|face|lado|superficie|radial|поверхность|сторона",
    "internal": "int|internal|intern[oa]|inner|inside|внутр.*",
    "external": "ext|external|extern[oa]|exterior|outer|outside|наружн.*|внешн.*",
    "both": "id/od|od/id|i/e|e/i|i/o",
    "wall": "wall|parede|pared|paroi|scianki|стенки",
    "thickness": "thickness|thick|thk|[nl]?wt|w/t|t|tnom|espessura|espesor|esp|epaisseur|spessore"
    "|wand(dicke|starke|dikte)|grubosc|толщина|壁厚",
    "stated": "nominal|nom|local|measured|actual|specified|base|parent|used|licensed|номинальн.*",
    "reference": "reference|ref",
    "peak": "peak|max|maximum|maxima|predicted|макс.*|最大",
    "depth": "depth|deepest|prof|profundidade?|profondeur|profondita|tiefe|diepte|głebokosc"
    "|глубина|深度",
    "height": "height|point",
    "loss": "metal|loss|ml|wl|потери|металла",
    "length": "length|len|lg?th|lng|compr?|comprimento|longitud|largo|longueur|lunghezza|lange"
    "|lengte|długosc|длина|长度",
    "width": "width|wid|wdth|larg|largura|ancho|largeur|larghezza|breite|breedte|szerokosc|ширина"
    "|宽度",
    "axial": "axial|ax|longitudinal",
    "around": "circ|circum|circumferential|circunferencial",
    "extent": "extent|size|dimension|extensao",
    "diameter": "diametr[oe]|(außen)?durchmesser|диаметр|外径",
    "steel": "steel|material|api",
    "yield": "smys|grade|streckgrenze|предел|текучести",
    "maop": "ma?op",
    "operating": "op|operating|рабочее",
    "pressure": "pressure|press|давление",
    "design": "design|des|diseno|projeto",
    "factor": "factor|fator",
    "water": "water|sea|seabed|agua",
    "datum": "lat|msl",
}
_FORMS = {concept: re.compile(forms) for concept, forms in _CONCEPTS.items()}
# Chinese has no spaces between its words.
_CHINESE = re.compile("|".join(re.findall("[一-鿿]+", "|".join(_CONCEPTS.values()))))

# The field; the sets of concepts of which it needs one; and what else it may have.
_RULES = (
    ("weld_distance_m", "distance+upstream to+upstream distance+relative position+relative",
     "weld joint to distance absolute point feature"),
    ("distance_m", "distance odometer",
     "distance odometer absolute total to point position feature"),
    ("joint", "joint weld", "joint weld number upstream pipe reference"),
    ("joint_length_m", "joint+length", "pipe event"),
    ("pipe_length_mm", "pipe+length", ""),
    ("id", "number", "serial feature pipe"),
    ("thickness_mm", "thickness", "wall stated reference design pipe joint"),
    ("diameter_mm", "diameter", "external pipe"),
    ("defect_depth_mm", "depth loss", "loss feature peak wall height"),
    ("defect_length_mm", "length axial+extent", "axial loss feature peak total"),
    ("defect_width_mm", "width around+extent around+length", "around loss feature peak total"),
    ("is_internal", "internal", "feature"),
    ("is_external", "external", "feature"),
    ("defect_side", "side location position both internal external",
     "side location position both internal external wall feature loss pipe type"),
    ("clock_position_deg", "clock orientation around+position around+location",
     "orientation position location around point peak feature"),
    ("distance_m", "position location", "absolute axial point feature"),
    ("feature_type", "event type feature", "event type feature comment loss"),
    ("note", "comment", "feature"),
    ("grade", "yield", "pipe joint steel stated"),
    ("smys", "yield", "pipe joint steel stated"),
    ("maop_mpa", "maop peak+operating+pressure", "stated feature pipe joint"),
    ("design_factor", "design+factor", "design location type pipe joint stated"),
    ("water_depth_m", "water+depth", "datum feature peak"),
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
    text = _CHINESE.sub(r" \g<0> ", text).replace("#", " # ")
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
