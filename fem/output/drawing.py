"""Drawing a saved shape in a process of its own, which VTK may abort if it finds no OpenGL."""

import subprocess
import sys
from pathlib import Path


def draw(vtu: Path, picture: Path) -> str | None:
    """Draw a failed pipe with its corrosion.

    Parameters
    ----------
    vtu : Path
        A shape that `fem.solve` saved.
    picture : Path
        The PNG file to write.

    Returns
    -------
    str or None
        None if the picture was written, and otherwise the reason why it was not.
    """
    command = [sys.executable, "-m", "fem.output.pictures", str(vtu), str(picture)]
    drawing = subprocess.run(command, capture_output=True, text=True)
    if drawing.returncode == 0:
        return None
    said = drawing.stderr.strip().splitlines() or [f"it stopped with status {drawing.returncode}"]
    return f"VTK could not draw {picture} (on Linux it needs libosmesa6 or libegl1): {said[-1]}"
