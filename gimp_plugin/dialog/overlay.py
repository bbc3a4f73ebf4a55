"""Lines and discs over the preview. Some GIMPs come without cairo, so they are drawn pixel by pixel.

A point on the screen is a complex number: x + yj.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from gi.repository import GdkPixbuf, GLib

Point = tuple[float, float]  # in a picture: (row, column)


class Lens(NamedTuple):
    """How a picture lies on the screen."""

    corner: complex
    down: float  # screen pixels for each of the picture's
    across: float

    def on_screen(self, point: Point) -> complex:
        return self.corner + complex(point[1] * self.across, point[0] * self.down)

    def in_picture(self, at: complex) -> Point:
        return (at - self.corner).imag / self.down, (at - self.corner).real / self.across


class Overlay:
    """Colours are four bytes. Each replaces what was there, so a stroke does not darken where it crosses."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        self._pixels = bytearray(4 * width * height)

    def disc(self, centre: complex, radius: float, color: bytes, hollow: float = 0) -> None:
        """With the radius of a `hollow`, a ring."""
        top, bottom = math.floor(centre.imag - radius), math.ceil(centre.imag + radius)
        for y in range(max(top, 0), min(bottom, self._height)):
            outer, inner = (math.sqrt(max(r**2 - (y + 0.5 - centre.imag) ** 2, 0)) for r in (radius, hollow))
            self._span(y, centre.real - outer, centre.real - inner, color)
            self._span(y, centre.real + inner, centre.real + outer, color)

    def line(self, start: complex, end: complex, color: bytes) -> None:
        for at in self.along(start, end, 1):
            self._span(math.floor(at.imag), at.real - 0.5, at.real + 0.5, color)

    def along(self, start: complex, end: complex, step: float) -> list[complex]:
        """Points of a line, at most a `step` apart. Zoomed in, most of it is far from the screen."""
        length, middle = abs(end - start), complex(self._width, self._height) / 2
        direction = (end - start) / (length or 1)
        nearest, reach = ((middle - start) * direction.conjugate()).real, 2 * abs(middle)
        first, last = max(nearest - reach, 0), min(nearest + reach, length)
        count = math.ceil((last - first) / step)
        return [start + direction * min(first + each * step, last) for each in range(count + 1)]

    def lay_over(self, screen: GdkPixbuf.Pixbuf) -> None:
        size, data = (self._width, self._height), GLib.Bytes.new(bytes(self._pixels))
        layer = GdkPixbuf.Pixbuf.new_from_bytes(data, GdkPixbuf.Colorspace.RGB, True, 8, *size, 4 * size[0])
        layer.composite(screen, 0, 0, *size, 0, 0, 1, 1, GdkPixbuf.InterpType.NEAREST, 255)

    def _span(self, y: int, left: float, right: float, color: bytes) -> None:
        start, stop = max(math.floor(left + 0.5), 0), min(math.floor(right + 0.5), self._width)
        if start < stop and 0 <= y < self._height:
            row = y * self._width
            self._pixels[4 * (row + start) : 4 * (row + stop)] = color * (stop - start)
