"""What lies under a batch of patches before they are laid."""

from __future__ import annotations

from dataclasses import dataclass

from quiltcore.imaging.arrays import Array


@dataclass(frozen=True)
class Overlaps:
    """The masks are (count, rows, columns), as is `source`. `features` is (count, planes, rows, columns)."""

    places: Array
    source: Array
    features: Array
    settled: Array
    still_open: Array
    writable: Array
    closed: bool  # whether anything is settled beyond the top and the left overlap
