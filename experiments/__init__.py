"""The laboratory record: its tables, their loader, and adding specimens."""

from experiments.record import RECORD, load_specimens
from experiments.specimen import Specimen

__all__ = ["RECORD", "Specimen", "load_specimens"]
