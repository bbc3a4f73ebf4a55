"""A preview's pixels, at any scale."""

from __future__ import annotations

from collections.abc import Sequence

from gi.repository import GdkPixbuf, GLib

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
        _rows, width, channels = bands[0].header["shape"]
        height = sum(band.header["shape"][0] for band in bands)
        self.height: int = shape[0] if shape else height
        self.width: int = shape[1] if shape else width
        data = GLib.Bytes.new(b"".join(band.payload for band in bands))
        self._full = GdkPixbuf.Pixbuf.new_from_bytes(
            data, GdkPixbuf.Colorspace.RGB, channels == 4, 8, width, height, width * channels
        )
        if over:
            below = over._overview.scale_simple(width, height, _SMOOTH).copy()
            self._full.composite(below, 0, 0, width, height, 0, 0, 1, 1, GdkPixbuf.InterpType.NEAREST, 255)
            self._full = below
        self._overview: GdkPixbuf.Pixbuf = self._full
        self._last = self._full
        if (share := _OVERVIEW_SIDE / max(width, height)) < 1:
            self._overview = self._full.scale_simple(*scaled_size(width, height, share), _SMOOTH)

    def best_for(self, width: int, height: int) -> GdkPixbuf.Pixbuf:
        """The pixels from which it is quickest to draw a part of the picture at this size."""
        if width >= self._overview.get_width():
            return self._full
        if (self._last.get_width(), self._last.get_height()) != (width, height):
            self._last = self._overview.scale_simple(width, height, _SMOOTH)
        return self._last


def scaled_size(width: int, height: int, scale: float) -> tuple[int, int]:
    return max(int(width * scale), 1), max(int(height * scale), 1)
