"""Cities: sites with land, the distances between them, and the kernels of those distances."""

from .base import BYTES_PER_SITE, City
from .lattices import Grid, Lattice, Line
from .zones import Zones

__all__ = ["BYTES_PER_SITE", "City", "Grid", "Lattice", "Line", "Zones"]
