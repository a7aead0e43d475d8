"""The base functions of the b-squared droplet spectrum (Brenguier and Grabowski), in SI units.

Every droplet is activated with a radius u from one power law, and grows as (r + a)^2 = (u + a)^2 + b2.
A class is that whole population at one value of b2. A cell's spectrum is a weighted sum of the classes.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycloud.constants import WATER_DENSITY

__all__ = ["class_growth", "class_water", "grown", "moment", "share_below"]

Array = NDArray[Any]

ACCOMMODATION = 2.0e-6  # m, the length a in the growth law
SMALLEST, LARGEST = 1.0e-6, 15.0e-6  # m, radii at activation
SLOPE = 3  # the number activated above a radius falls with this power of it
CLASS_SPACING = 187.0e-12 / 29  # m2: the smallest droplet of the thirtieth class has a radius of 12 um
_SPAN = SMALLEST**-SLOPE - LARGEST**-SLOPE


def class_growth(classes: int) -> Array:
    """b2 of each class, m2."""
    return CLASS_SPACING * np.arange(classes)


def grown(radius: Array | float, b2: Array | float) -> Array:
    """The radius after growth by b2, which may be negative."""
    return np.asarray(np.sqrt(np.maximum((radius + ACCOMMODATION) ** 2 + b2, 0)) - ACCOMMODATION)


def share_below(radius: Array, b2: Array) -> Array:
    """The share of a class's droplets that are smaller than `radius`."""
    activated = np.clip(grown(radius, -b2), SMALLEST, LARGEST)
    return np.asarray((SMALLEST**-SLOPE - activated**-SLOPE) / _SPAN)


def moment(power: int, b2: Array) -> Array:
    """The mean of radius^power in each class, by quadrature in ln u, since the classes have sharp edges in r."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    half = np.log(LARGEST / SMALLEST) / 2
    activated = SMALLEST * np.exp(half * (nodes + 1))
    shares = half * weights * SLOPE * activated**-SLOPE / _SPAN
    return np.asarray(grown(activated, b2[:, None]) ** power @ shares)


def class_water(number: float, b2: Array) -> Array:
    """The mixing ratio of each class, with `number` droplets in a kilogram of air."""
    return 4 / 3 * np.pi * WATER_DENSITY * number * moment(3, b2)
