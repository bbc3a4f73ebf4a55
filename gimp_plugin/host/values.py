"""Find the values that a data map was made with.

GIMP converts between linear and perceptual values whatever a layer means. So the 0.5 of an EXR is 0.73 as a
layer beside a JPEG, and that of a JPEG is 0.21 beside an EXR.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from statistics import fmean, median

from gi.repository import Gegl

from gimp_plugin.host import pixels
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.pixels import Format

_SURVEY_SIDE = 10  # pixels; each costs a tile's trip from GIMP
_MOST_ERROR = 0.25  # as normals; scaling and JPEG shorten the vectors, and a wrong curve gives 0.9
_GRAY = 0.02


class Survey:
    """An even spread of a buffer's pixels. `own` is the format that they have as a layer."""

    def __init__(self, buffer: Gegl.Buffer, width: int, height: int, own: Format) -> None:
        steps = [(step + 0.5) / _SURVEY_SIDE for step in range(_SURVEY_SIDE)]
        spots = (Rect(int(x * width), int(y * height), 1, 1) for y in steps for x in steps)
        self._own, self._bytes = own, b"".join(pixels.read(buffer, spot, own) for spot in spots)

    @property
    def is_gray(self) -> bool:
        return all(max(colour) - min(colour) < _GRAY for colour in self._colours(Format.srgb(3)))

    @property
    def normals(self) -> Format | None:
        """The format in which the pixels are a normal map's unit vectors, if there is one."""
        if self._own.channels < 3:
            return None
        formats = [self._own, *(Format.srgb(self._own.channels, "float", linear) for linear in (False, True))]
        # The own format wins over one that only rounds otherwise.
        errors = {
            each: _error_as_normals(self._colours(each)) + 1e-3 * (each != self._own) for each in formats
        }
        best = min(errors, key=errors.__getitem__)
        return best if errors[best] < _MOST_ERROR else None

    def _colours(self, wanted: Format) -> list[Sequence[float]]:
        converted = pixels.convert(self._bytes, _SURVEY_SIDE, self._own, wanted)
        return [pixel[:3] for pixel in wanted.fractions(converted) if any(pixel)]


def as_opened(name: str, own: Format) -> Format:
    """The format of the file that a layer is named after, where GIMP must have converted its values."""
    if not own.linear and re.search(r"\.(exr|hdr)\b", name, re.IGNORECASE):
        return Format.srgb(own.seen.channels, "float", linear=True)
    if (
        own.linear
        and "float" in own.dtype
        and re.search(r"\.(png|jpe?g|tga|webp|bmp)\b", name, re.IGNORECASE)
    ):
        return own.seen
    return own


def _error_as_normals(colours: Sequence[Sequence[float]]) -> float:
    """How far the vectors lean on the whole, and miss unit length."""
    vectors = [[2 * value - 1 for value in colour] for colour in colours if all(map(math.isfinite, colour))]
    if not vectors:
        return math.inf
    across, down, out = zip(*vectors)
    lean = abs(fmean(across)) + abs(fmean(down))
    if max(out) < 2 * _GRAY - 1:  # games leave blue out, since it follows from the others
        return lean
    return lean + median(abs(math.hypot(*vector) - 1) for vector in vectors) if median(out) > 0 else math.inf
