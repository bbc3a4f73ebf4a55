"""A preview's pixels, at any scale."""

from __future__ import annotations

from gi.repository import GdkPixbuf, GLib

from gimp_plugin.link.protocol import Message

_OVERVIEW_SIDE = 1600


class Picture:
    """Make it off the main thread: it shrinks a large picture once, so that fitting it later is quick."""

    def __init__(self, bands: list[Message]) -> None:
        _rows, self.width, channels = bands[0].header["shape"]
        self.height = sum(band.header["shape"][0] for band in bands)
        data = GLib.Bytes.new(b"".join(band.payload for band in bands))
        self._full = self._overview = self._last = GdkPixbuf.Pixbuf.new_from_bytes(
            data, GdkPixbuf.Colorspace.RGB, channels == 4, 8, self.width, self.height, self.width * channels
        )
        self._overview = self.scaled(min(_OVERVIEW_SIDE / max(self.width, self.height), 1))

    def scaled(self, scale: float) -> GdkPixbuf.Pixbuf:
        if scale == 1:
            return self._full
        width, height = max(int(self.width * scale), 1), max(int(self.height * scale), 1)
        if (self._last.get_width(), self._last.get_height()) != (width, height):
            source = self._overview if width <= self._overview.get_width() else self._full
            self._last = source.scale_simple(width, height, GdkPixbuf.InterpType.BILINEAR)
        return self._last
