"""A preview's pixels, at any scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from gi.repository import GdkPixbuf, GLib

from gimp_plugin.host.pixels import Format
from gimp_plugin.host.sources import Raster
from gimp_plugin.link.protocol import Message

_OVERVIEW_SIDE = 1600
_SMOOTH = GdkPixbuf.InterpType.BILINEAR


class Picture:
    """Make it off the main thread: it shrinks a large picture once, so that fitting it later is quick.

    `width` and `height` are those of what it shows. A draft or a sketch has fewer pixels than that.
    """

    def __init__(
        self, bands: Sequence[Message], shape: Sequence[int] | None = None, over: Picture | None = None
    ) -> None:
        self._full = _joined(bands)
        width, height = self._full.get_width(), self._full.get_height()
        self.height: int = shape[0] if shape else height
        self.width: int = shape[1] if shape else width
        if over:
            below = over._overview.scale_simple(width, height, _SMOOTH).copy()
            self._full.composite(below, 0, 0, width, height, 0, 0, 1, 1, GdkPixbuf.InterpType.NEAREST, 255)
            self._full = below
        self._overview: GdkPixbuf.Pixbuf = self._full
        self._last = self._full
        if (share := _OVERVIEW_SIDE / max(width, height)) < 1:
            self._overview = self._full.scale_simple(*scaled_size(width, height, share), _SMOOTH)

    @classmethod
    def of(cls, raster: Raster, opaque: bool) -> Picture:
        """Straight from GIMP, on the main thread."""
        raster = replace(raster, format=Format.srgb(3 if opaque else 4))
        return cls([Message({"shape": raster.shape}, b"".join(raster.read()))])

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    def patch(self, bands: Sequence[Message], top: int, left: int) -> None:
        """Replace a part, on the main thread. That is much quicker than fetching and shrinking it all."""
        patch, self._last = _joined(bands), self._full
        patch.copy_area(0, 0, patch.get_width(), patch.get_height(), self._full, left, top)
        if self._overview is not self._full:
            across, down = self._overview.get_width() / self.width, self._overview.get_height() / self.height
            x, y = int(left * across), int(top * down)
            right = min(math.ceil((left + patch.get_width()) * across), self._overview.get_width())
            bottom = min(math.ceil((top + patch.get_height()) * down), self._overview.get_height())
            self._full.scale(self._overview, x, y, right - x, bottom - y, 0, 0, across, down, _SMOOTH)

    def best_for(self, width: int, height: int) -> GdkPixbuf.Pixbuf:
        """The pixels from which it is quickest to draw a part of the picture at this size."""
        if width >= self._overview.get_width():
            return self._full
        if (self._last.get_width(), self._last.get_height()) != (width, height):
            self._last = self._overview.scale_simple(width, height, _SMOOTH)
        return self._last


def _joined(bands: Sequence[Message]) -> GdkPixbuf.Pixbuf:
    _rows, width, channels = bands[0].header["shape"]
    height = sum(band.header["shape"][0] for band in bands)
    data = GLib.Bytes.new(b"".join(band.payload for band in bands))
    return GdkPixbuf.Pixbuf.new_from_bytes(
        data, GdkPixbuf.Colorspace.RGB, channels == 4, 8, width, height, width * channels
    )


def scaled_size(width: int, height: int, scale: float) -> tuple[int, int]:
    return max(int(width * scale), 1), max(int(height * scale), 1)
