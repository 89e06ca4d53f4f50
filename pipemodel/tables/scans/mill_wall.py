"""Telling the wall that a mill made from a scan of corrosion."""

import numpy as np

from pipemodel import sections
from pipemodel.as_made import TubeMap
from pipemodel.messages import Message, mm

# API 5L lets a seamless wall be this share under the nominal one.
_UNDER_TOLERANCE = 0.125
# As shares of the wall: the deepest local dip of a mill's wall, and of a machined tube's, which
# may be more eccentric than a mill allows.
_MILL_DIP, _MACHINED_DIP = 0.05, 0.01
_MOST_OVER_NOMINAL = 0.15


def sign_of_corrosion(walls: TubeMap, nominal_mm: float | None) -> Message | None:
    """Say what shows that these walls are not those of a tube as made, or return None."""
    sizes, angles = np.array(walls.size_mm), np.array(walls.angle_deg)
    waves = [sections.fit_wave(angles, row, sections.WALL_PERIOD_DEG) for row in sizes]
    means = np.array([wave.mean_mm for wave in waves])
    mean = float(means.mean())
    sound = max(nominal_mm or 0.0, mean)
    if nominal_mm and mean > (1 + _MOST_OVER_NOMINAL) * nominal_mm:
        return Message("its mean, {:.4g}, is far over the wall of {}", mm(mean), mm(nominal_mm))
    # A dip is how far a reading lies under its station's eccentric bore, with that bore's mean
    # raised to that of the thicker stations.
    fitted = np.array([wave.at(angles) for wave in waves])
    dips = (fitted + np.maximum(np.percentile(means, 75) - means, 0)[:, None] - sizes) / mean
    is_machined = (
        len(angles) > 3 and dips.max() <= _MACHINED_DIP and mean >= (1 - _MILL_DIP) * sound
    )
    if sizes.min() < (1 - _UNDER_TOLERANCE) * sound * (1 - 1e-9) and not is_machined:
        return Message(
            "it goes down to {:.4g}, over {:g} % under the wall of {:.4g}",
            mm(sizes.min()),
            100 * _UNDER_TOLERANCE,
            mm(sound),
        )
    if dips.max() > _MILL_DIP:
        row, place = np.unravel_index(np.argmax(dips), dips.shape)
        return Message(
            "it has a local loss of {:.0f} % of the wall, at {} and {:g}°",
            100 * dips.max(),
            mm(walls.axial_mm[row]),
            angles[place],
        )
    return None
