"""Probabilities of failure: of each defect, of its group, and of the line."""
