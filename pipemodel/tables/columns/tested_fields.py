"""The fields that record a laboratory test, and their spellings."""

from pipemodel.tables.columns.spelling import TESTED, Field, either_order

TEST_FIELDS = (
    Field(
        "collapse_pressure_mpa",
        "pressure",
        either_order(
            TESTED, "collapse(pressure)?|pressaocolapso|pc|pco|pcol|pcollapse|pcolapso|pcor"
        ),
    ),
    Field(
        "burst_pressure_mpa",
        "pressure",
        either_order(TESTED, "burst(pressure)?|rupturepressure|pressaoruptura|pb|pburst|prup"),
    ),
    Field("collapse_ratio", "fraction", either_order(TESTED, "pcor/pco|razaocolapso")),
    Field("collapse_mode", "text", "modocolapso|mode|modo"),
    Field("outcome", "text"),
    Field("laboratory", "text", "(test(ing)?)?(lab|laboratory|facility)|laboratorio|testedby"),
    Field("tube", "text", "(tube|pipe)?stock|(parent|mother)(tube|pipe)"),
    Field("published_fem_pressure_mpa", "pressure"),
    Field("published_netto_ratio", "fraction"),
    Field("same_test_as", "text"),
    Field("assumed", "text"),
    Field("flag", "text"),
    Field("flag_reason", "text"),
)
