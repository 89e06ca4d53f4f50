"""Fitting each formula's bias to the finite elements and the laboratory tests.

`build.fit_load` names the stages, and docs/theory/bias.md gives the equations.
"""
