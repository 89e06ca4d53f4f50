"""The force of `fem.beam.centre_line`, as springs whose force does not depend on their length.

Each spring stands for the piece of the centre line at one Gauss point. It reaches from a fixed node
to one that moves as that piece's far end does against its near end. Neither program can load a
spring, so the temperature of its nodes sets its force.
"""

import numpy as np

from fem.beam.centre_line import CentreLine
from fem.mechanics.end_loads import unit_tension
from fem.meshing.bricks import Z
from fem.meshing.mesh import PipeMesh
from fem.output.decks.linkage import EquationTerm, Linkage

LINE_NODES = "LINE"
"""The set of nodes whose temperature is the effective axial force in N."""


def add_line_force(linkage: Linkage, mesh: PipeMesh, greatest_force: float) -> None:
    """Add the springs, for an effective force in N of at most this size either way."""
    linkage.comment("The force along the centre line. These nodes' temperature is that force")
    line = CentreLine(mesh)
    lengths = line.lengths
    by_area = np.sign(mesh.nodes[:, 2]) * unit_tension(mesh)[:, 2] / mesh.geometry.ring_share
    ends = [mesh.nodes_at(Z, plug) for plug in mesh.plugs]
    sideways = (1,) if mesh.geometry.symmetry.around else ()
    origin, tips = linkage.add_node(LINE_NODES, (0, 0, 0), fixed_axes=range(3)), []
    for (row, point), length in np.ndenumerate(lengths):
        is_in_row = line.rows == row
        shares = np.bincount(line.nodes[is_in_row], line.shares[is_in_row, point], len(mesh.nodes))
        for is_on_end in ends:
            # The line ends at the centroid, so that its force is spread over the whole section.
            shares[is_on_end] = shares[is_on_end].sum() * by_area[is_on_end]
        nodes = np.flatnonzero(shares).tolist()
        tips.append(tip := linkage.add_node(LINE_NODES, (0, 0, length), sideways))
        for axis in sorted({0, 1, 2}.difference(sideways)):
            terms = (EquationTerm(i, axis, -length * shares[i]) for i in nodes)
            linkage.add_equation(EquationTerm(tip, axis, 1.0), terms)
    # A spring that pushes its ends apart puts the pipe in tension.
    law = [
        f"{-mesh.geometry.ring_share * force:.8e}, {stretch:.8e}, {force:.8e}"
        for force in (-greatest_force, greatest_force)
        for stretch in (-lengths.max(), lengths.max())
    ]
    linkage.add_springs("LINE", ((origin, tip) for tip in tips), law)
