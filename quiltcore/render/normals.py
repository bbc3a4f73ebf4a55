"""Turn a normal map's vectors along with its pixels."""

from __future__ import annotations

import numpy as np

from quiltcore.arrays import Array, full_scale
from quiltcore.errors import QuiltError
from quiltcore.sample.atlas import Atlas

CONVENTIONS = ("opengl", "directx")  # green points up, or down


def turn_normals(stacked: Array, atlas: Atlas, convention: str) -> None:
    """Correct the red and green of each turned page, in place."""
    if convention not in CONVENTIONS:
        raise QuiltError(f"The normal map's convention cannot be {convention!r}. Use opengl or directx.")
    if stacked.shape[2] < 2 or stacked.dtype.kind == "b":
        raise QuiltError("A normal map needs numbers in a red and a green channel. Pass a colour picture.")
    twice_zero = _twice_zero(stacked)
    for page in atlas.pages[1:]:
        vectors = stacked[page.box.slices][..., :2]
        # With green up, a swap of the picture's axes also reverses both.
        reverse_both = page.turn.transposed and convention == "opengl"
        for channel, reverse in enumerate((page.turn.mirrored, page.turn.upside_down)):
            if reverse != reverse_both:
                vectors[..., channel] = twice_zero - vectors[..., channel]
        if page.turn.transposed:
            vectors[...] = vectors[..., ::-1].copy()


def _twice_zero(stacked: Array) -> int:
    """Vectors are stored from -1 to 1, or else shifted to run from black to white."""
    if stacked.dtype.kind in "if" and (stacked < -0.1).any():
        return 0
    return 1 if stacked.dtype.kind == "f" else min(int(full_scale(stacked)), int(np.iinfo(stacked.dtype).max))
