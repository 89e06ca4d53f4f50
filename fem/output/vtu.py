"""The deformed pipe, or the part of it that was meshed, as a VTU file."""

from pathlib import Path

import numpy as np

from fem.mechanics.structure import Structure
from fem.meshing.bricks import STANDARD_ORDER
from pipemodel.arrays import Floats
from pipemodel.files import atomic_path


def write_vtu(target: Path, structure: Structure, free: Floats, heading: Floats | None) -> None:
    """Save the deformed mesh. Its points are where the nodes have moved to.

    `displacement_mm` gives the unloaded shape back. A bent pipe also has `local_displacement_mm`,
    which is measured from the arc of its mean curvature and so shows how the wall deforms.

    Parameters
    ----------
    target : Path
        The file to write.
    structure : Structure
        Gives the mesh, and the plastic strain that it has committed.
    free : ndarray, shape (structure.size,)
        The values of its unknowns.
    heading : ndarray, shape (structure.size,), or None
        In a collapse, the way that they are moving. It is saved as `buckling_mode`, whose longest
        vector is 1 long. In a bent pipe it is measured as `local_displacement_mm` is.
    """
    import meshio

    mesh, displacement = structure.mesh, structure.total_displacement(free)
    plastic_strain = structure.plastic_strain.max(axis=1)
    in_bricks, at_nodes = mesh.depths[mesh.bricks].mean(axis=1), {"metal_loss_mm": mesh.depths}
    if mesh.grid.is_sharp:
        # A node on a rectangle's edge has no one depth.
        in_bricks, at_nodes = np.where(mesh.grid.is_lost[mesh.cells], in_bricks, 0.0), {}
    if structure.load_case.is_bent:
        at_nodes["local_displacement_mm"] = structure.nodal(free)
    if heading is not None:
        mode = structure.nodal(heading)
        at_nodes["buckling_mode"] = mode / np.linalg.norm(mode, axis=1).max()
    shape = meshio.Mesh(
        mesh.nodes + displacement,
        [("hexahedron20", mesh.bricks[:, STANDARD_ORDER])],
        point_data={"displacement_mm": displacement} | at_nodes,
        cell_data={"plastic_strain": [plastic_strain], "metal_loss_mm": [in_bricks]},
    )
    with atomic_path(target) as draft:
        shape.write(draft, file_format="vtu")
