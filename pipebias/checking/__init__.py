"""Every formula on every row of a table: pressure, validity, bias, and safe pressure."""

from pipebias.checking.rating import Rating
from pipebias.checking.records import Checked, Record, check_rows, range_records

__all__ = ["Checked", "Rating", "Record", "check_rows", "range_records"]
