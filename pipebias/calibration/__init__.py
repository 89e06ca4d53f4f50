"""Fitting each model's bias to the finite elements and the laboratory tests."""
