"""Plugs that keep the shape of the pipe's ends, leave them free to warp, and turn with them.

Supports along x and y would stretch an end as it turns. Here each plug is a stiff frame of springs
from a fixed centre to the tips of its x and y radii. The tips move along z with the mean slope of
the end, and the end's nodes move across z with the tips.
"""

import math
from itertools import combinations

import numpy as np

from fem.mechanics.end_loads import unit_moment
from fem.meshing.bricks import Z
from fem.meshing.mesh import PipeMesh
from fem.output.decks.linkage import EquationTerm, Linkage
from pipemodel.arrays import Floats, Mask

PLUG_NODES = "PLUGS"
"""The set of the plugs' own nodes."""
LARGEST_TURN_DEG = 70
"""Near a right angle, displacements along z no longer tell how far a plug has turned."""
# A spring's stiffness over E t, which is about that of the end that it holds.
_SPRING_FACTOR = 100.0


def add_turning_plugs(linkage: Linkage, mesh: PipeMesh) -> Mask:
    """Add the plugs, and return the supports that remain of `mesh.is_fixed`."""
    pipe, radius = mesh.geometry.pipe, mesh.geometry.radius
    # On a half ring, the plugs turn about y alone.
    axes = [0] if mesh.geometry.symmetry.around else [0, 1]
    is_fixed = mesh.is_fixed.copy()
    springs: list[tuple[int, int]] = []
    linkage.comment("The plugs keep the shape of the ends, and turn with them")
    for plug in mesh.plugs:
        end = np.flatnonzero(mesh.nodes_at(Z, plug) & ~mesh.ties.is_tied).tolist()
        is_fixed[np.ix_(end, axes)] = False
        centre = linkage.add_node(PLUG_NODES, (0, 0, plug), fixed_axes=range(3))
        tips = [
            linkage.add_node(PLUG_NODES, (*radius * np.eye(2)[axis], plug), {0, 1}.difference(axes))
            for axis in axes
        ]
        springs += combinations((centre, *tips), 2)
        for axis, tip in zip(axes, tips, strict=True):
            for node in end:
                factors = -mesh.nodes[node, axes] / radius
                across = (EquationTerm(each, axis, factors[i]) for i, each in enumerate(tips))
                linkage.add_equation(EquationTerm(node, axis, 1.0), across)
            turn = np.sign(plug) * _turn_weights(mesh, axis * math.pi / 2)
            along = (EquationTerm(node, 2, radius * turn[node]) for node in end)
            linkage.add_equation(EquationTerm(tip, 2, 1.0), along)
        if tips[1:]:
            # The plug does not twist.
            linkage.add_equation(EquationTerm(tips[0], 1, 1.0), [EquationTerm(tips[1], 0, -1.0)])
    stiffness = _SPRING_FACTOR * pipe.youngs_modulus_mpa * pipe.thickness_mm
    linkage.add_springs("PLUGS", springs, [f"{stiffness:.8e}"])
    return is_fixed


def add_turn_control(linkage: Linkage, mesh: PipeMesh, angle: float) -> int:
    """Add a node whose x displacement, over the radius, is the sine of the plugs' mean turn.

    That turn compresses the fibre at `angle`, in radians from the x axis. Returns the node.
    """
    linkage.comment("This node's x displacement is the radius x the sine of the plugs' turn")
    control = linkage.add_node("TURN", (0, 0, 0))
    weights = mesh.geometry.radius * _turn_weights(mesh, angle) / len(mesh.plugs)
    first = int(np.argmax(np.abs(weights) * ~mesh.is_fixed[:, 2]))
    others = (EquationTerm(node, 2, each) for node, each in enumerate(weights) if node != first)
    linkage.add_equation(
        EquationTerm(first, 2, weights[first]), (*others, EquationTerm(control, 0, -1.0))
    )
    return control


def _turn_weights(mesh: PipeMesh, angle: float) -> Floats:
    """The factors on a plug's z displacements that give the sine of its turn: a moment's work."""
    return np.asarray(unit_moment(mesh, angle)[:, 2] @ mesh.ties.weights / mesh.geometry.ring_share)
