"""Labels as vendors write them, with what each means to an integrity engineer."""

import pytest

from pipemodel.tables.inspection.labels import classify, says_repaired, side_named_in

WITH_DEPTH = {
    "metal loss": "MetalLoss|Metal loss at weld|Corrosion cluster|Anomaly / CORR|Perda de metal"
    "|COSC|Pitting|MELO-CORR / at LW|Weld / corrosion|metal loss-manufacturing anomaly|Cluster|EML"
    "|Metal loss / no dent|Metal loss / near dent|Corrosão dentro do tubo camisa|Потеря металла"
    "|Bend / General|Metal loss under sleeve|Коррозия на кольцевом шве|ML/EXT|pérdida de metal"
    "|Int. M.L.|Materialverlust|Perte de métal|外部金属损失",
    "mill": "MIAN|ANOM / MACL-01|Manufacturing anomaly|GRIN|Заводской дефект",
    "dent": "Seam Weld Dent|DENK|ANOM / DENP|Dent / no metal loss|Buckle|Amassamento|Гофр"
    "|Deformation",
    "crack": "Stress corrosion cracking|Crack cluster|CRAC|GWCR|Зона продольных трещин|Trinca",
    "combined": "Dent with metal loss|Gouge|SSWC|Selective seam weld corrosion|DEML|GOCL-01"
    "|Deformation w/ metal loss|Metal loss / in dent|Вмятина с дефектами потери металла",
    "anomaly": "Girth Weld Anomaly|Weld / anomaly|GWAN|ASCI / CIGR|Lamination|LAMI"
    "|Seam Weld Manufacturing Anomaly|Аномалия кольцевого шва|Anomalia de solda",
    "unknown": "ANOM|XYZ||Pump|Аномалия",
}
WITHOUT_DEPTH = {
    "weld": "GirthWeld|GIRTHWELD|GW|Weld|Solda|GW #120|WELD / CHWT|Weld / Longitudinal seam"
    "|WELD-BENB|Girth weld / corrosion nearby|pipe section|Wall thickness change|Шов кольцевой",
    "repair start": "Sleeve start|Area Start Composite Wrap|REPA / WSLB|Repair shell begin"
    "|Металлическая упрочняющая муфта, начало|Welded sleeve, start",
    "repair end": "End Sleeve|REPA / CSLE|Fim de luva|Clock Spring end",
    "repair": "Sleeve|Repair / composite wrap",
    "other": "AGM|Valve|Area Start Casing|Start Repair Marker|Start Recoat|Shrink sleeve start"
    "|Long seam|Weld deposit|Кран|Anti-corrosion coating|Valve / some corrosion|Insulating joint"
    "|Pig trap|Buckle arrestor|Crack arrestor",
}


def cases(labels, has_depth):
    return [(each, has_depth, kind) for kind, text in labels.items() for each in text.split("|")]


@pytest.mark.parametrize(
    ("label", "has_depth", "kind"), cases(WITH_DEPTH, True) + cases(WITHOUT_DEPTH, False)
)
def test_kinds(label, has_depth, kind):
    assert classify(label, has_depth) == kind


def test_only_a_plain_statement_is_a_repair():
    repaired = "Repaired 2019|under sleeve|Under a repair shell|sleeved|Reparado|под муфтой"
    others = (
        "not repaired|to be repaired|unrepaired|near sleeve|partially under sleeve|repaired?"
        "|coating repaired|under shrink sleeve|sleeve recommended|next to repaired area|Repair"
    )
    assert all(map(says_repaired, repaired.split("|")))
    assert not any(map(says_repaired, others.split("|")))


def test_sides():
    labels = ["Internal corrosion", "ML NON-INT", "Внешняя коррозия", "int/ext", "Pit"]
    assert list(map(side_named_in, labels)) == ["internal", "external", "external", None, None]
