"""Tell a layer that is painted in flat colours from a photograph."""

from __future__ import annotations

from itertools import product

from gi.repository import Gimp

from gimp_plugin.host import pixels
from gimp_plugin.host.geometry import Rect

_SPOTS, _LENGTH = 8, 8  # along each side, and each spot's pixels
_FLAT = 0.4  # of the spots. Soft brushes and gradients leave half flat, and a photo's clear sky a tenth


def paints_of(layer: Gimp.Drawable) -> int:
    """About how many flat colours it has, of which clear is one. A photograph has none."""
    buffer, width, height = layer.get_buffer(), layer.get_width(), layer.get_height()
    spots = [
        Rect((width - _LENGTH) * across // (2 * _SPOTS), height * down // (2 * _SPOTS), _LENGTH, 1)
        for down, across in product(range(1, 2 * _SPOTS, 2), repeat=2)
    ]
    own = pixels.Format.of(layer)  # to find a conversion to any other, babl can take a second
    rows = (pixels.read(buffer, spot, own) for spot in spots)
    flat = [row for row in rows if row == row[: own.pixel_bytes] * _LENGTH]
    return len(set(flat)) if len(flat) >= _FLAT * len(spots) else 0
