"""Probabilities of failure: of each defect, of its combination, and of the line.

docs/theory/assessment.md derives the method. The modules follow its steps:

1. `defects` gives each defect's random depth and rate of growth, and `groups` finds the
   combinations of those that interact.
2. `resistance` reduces a formula and its bias to two random terms at each of a few depths, and
   `resistance_tables` saves doing so for every size on a long list.
3. `fragility` turns those, by `convolution`, into the probability that each of the `pressures`
   fails a defect, at every depth of `depth_grid`.
4. `strength` reads that along the paths of depth of the quadrature's `nodes`, and `peaks`
   integrates over the yearly peaks of pressure.
5. `quadrature` sums over the nodes, and `history` adds the `leak` and the `design_point`.
6. `series` joins the defects into a line.
"""
