"""Stress-strain curves: from a testing machine's readings to a clean curve and its properties."""
