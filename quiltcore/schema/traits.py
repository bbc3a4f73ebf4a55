"""What sets the jobs apart. The front ends ask here, rather than for a job's name."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Traits:
    function: str  # its name in `quiltcore`
    source: str  # that function's first argument, which patches are copied from
    quick_pixels: int  # the largest result that is made in about a second
    in_place: bool = False  # the result lies over a picture, pixel for pixel; else it is a new texture
    grows: bool = False  # the size must be given, and owes nothing to the sample's
    repeats: bool = False  # the result is always one tile
    cornered: str = "straighten"  # the option that is set by dragging corners


TRAITS = {
    "synthesize": Traits("synthesize", "sample", 4_400_000, grows=True),
    "transfer": Traits("transfer", "sample", 1_100_000, in_place=True, cornered="plane"),
    "fill": Traits("fill", "image", 2_400_000, in_place=True),
    "tileable": Traits("make_tileable", "image", 4_400_000, repeats=True),
    "tileset": Traits("make_tile_set", "sample", 1_100_000, grows=True),
}
