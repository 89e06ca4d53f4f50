"""The deformed quarter pipe as a VTU file."""

from pathlib import Path

from fem.meshing.bricks import STANDARD_ORDER
from fem.meshing.mesh import PipeMesh
from pipemodel.arrays import Floats
from pipemodel.files import atomic_path


def write_vtu(target: Path, mesh: PipeMesh, displacement: Floats, plastic_strain: Floats) -> None:
    """Points are where the nodes have moved to; `displacement_mm` takes them back."""
    import meshio

    shape = meshio.Mesh(
        mesh.nodes + displacement,
        [("hexahedron20", mesh.bricks[:, STANDARD_ORDER])],
        point_data={"displacement_mm": displacement},
        cell_data={"plastic_strain": [plastic_strain]},
    )
    with atomic_path(target) as draft:
        shape.write(draft, file_format="vtu")
