"""The deformed pipe, or the part of it that was meshed, as a VTU file."""

from pathlib import Path

import numpy as np

from fem.meshing.bricks import STANDARD_ORDER
from fem.meshing.mesh import PipeMesh
from pipemodel.arrays import Floats
from pipemodel.files import atomic_path


def write_vtu(target: Path, mesh: PipeMesh, displacement: Floats, plastic_strain: Floats) -> None:
    """Save the deformed mesh. Its points are where the nodes have moved to.

    Parameters
    ----------
    target : Path
        The file to write.
    mesh : PipeMesh
        The unloaded mesh.
    displacement : ndarray, shape (nodes, 3)
        In mm. It is saved as `displacement_mm`, which gives the unloaded shape back.
    plastic_strain : ndarray, shape (bricks,)
        The equivalent plastic strain to show for each brick.
    """
    import meshio

    in_bricks, at_nodes = mesh.depths[mesh.bricks].mean(axis=1), {"metal_loss_mm": mesh.depths}
    if mesh.grid.is_sharp:
        # A node on a rectangle's edge has no one depth.
        in_bricks, at_nodes = np.where(mesh.grid.is_lost[tuple(mesh.cells.T)], in_bricks, 0.0), {}
    shape = meshio.Mesh(
        mesh.nodes + displacement,
        [("hexahedron20", mesh.bricks[:, STANDARD_ORDER])],
        point_data={"displacement_mm": displacement} | at_nodes,
        cell_data={"plastic_strain": [plastic_strain], "metal_loss_mm": [in_bricks]},
    )
    with atomic_path(target) as draft:
        shape.write(draft, file_format="vtu")
