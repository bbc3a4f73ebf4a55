"""Turn a job's description into a call of quiltcore.

A job has a `name`, the core's `options`, and the names of its arrays: `image` and its `selection`,
`sample` and its `sample_selection`. Synthesize has a `size`. So has fill, whose image lies at `offset` in
a frame of that size. A draft has `shrink`, which maps those roles to the step at which pixels are read.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import Header
from gimp_plugin.worker.arrays import as_fraction, full_scale, has_alpha, opacity, with_alpha
from quiltcore import Quilt, QuiltError, fill, make_tileable, synthesize, transfer

Box = tuple[int, int, int, int]  # top, left, bottom, right
Sources = list[np.ndarray]


@dataclass
class Result:
    quilt: Quilt
    sources: Sources  # what the eye sees of the arrays that the quilt copies from
    original: np.ndarray
    coverage: np.ndarray | None = None  # the new layer's opacity, where it replaces only part of `original`
    arrange: Callable[[Sources], Sources] = list  # lays other maps out as `sources` were

    @property
    def box(self) -> Box:
        """The part of the quilt that becomes the new layer."""
        if self.coverage is None:
            return 0, 0, self.quilt.shape[0], self.quilt.shape[1]
        rows, columns = (np.flatnonzero(self.coverage.any(axis=axis)).tolist() for axis in (1, 0))
        return rows[0], columns[0], rows[-1] + 1, columns[-1] + 1


def run(job: Header, held: Mapping[str, np.ndarray], progress: Callable[[float], None]) -> Result:
    arrays = {}
    for role in ("image", "selection", "sample", "sample_selection"):
        if name := job.get(role):
            step = job.get("shrink", {}).get(role, 1)
            arrays[role] = held[name][::step, ::step]
    options = {**job["options"], "progress": progress}
    if "sample_selection" in arrays:
        selected = as_fraction(arrays.pop("sample_selection")[..., 0])
        # The middle of a feathered edge, even of a selection so soft that none of it is fully selected.
        options["sample_mask"] = selected > selected.max() / 2
    return _JOBS[job["name"]](job, options, **arrays)


def _synthesize(job: Header, options: dict[str, Any], sample: np.ndarray) -> Result:
    return Result(synthesize(sample, tuple(job["size"]), **options), [sample], sample)


def _tileable(job: Header, options: dict[str, Any], image: np.ndarray) -> Result:
    return Result(make_tileable(image, **options), [image], image)


def _transfer(
    job: Header,
    options: dict[str, Any],
    sample: np.ndarray,
    image: np.ndarray,
    selection: np.ndarray | None = None,
) -> Result:
    coverage = opacity(image)
    if selection is not None:
        coverage *= as_fraction(selection[..., 0])
    if not coverage.any():
        raise QuiltError(
            _("There is nothing to texture: that part of the layer is clear. Select a part with pixels.")
        )
    target = image
    if has_alpha(image):
        # A soft edge is textured in full, and fades through the new layer's alpha.
        target = image.copy()
        target[..., -1][image[..., -1] > 0] = full_scale(image.dtype)
    quilt = transfer(sample, target, mask=None if coverage.all() else coverage > 0, **options)
    return Result(quilt, [sample], image, coverage if coverage.min() < 1 else None)


def _fill(
    job: Header,
    options: dict[str, Any],
    image: np.ndarray,
    selection: np.ndarray | None = None,
    sample: np.ndarray | None = None,
) -> Result:
    def framed(pixels: np.ndarray) -> np.ndarray:
        return _in_frame(pixels, job["offset"], job["size"])

    def arrange(maps: Sources) -> Sources:
        maps = [with_alpha(pixels) for pixels in maps] if any(map(has_alpha, maps)) else maps
        return [framed(maps[0]), *maps[1:]]

    beyond = ~framed(np.ones((*image.shape[:2], 1), bool))[..., 0]
    if selection is not None:
        coverage = as_fraction(selection[..., 0])
    else:
        empty = beyond
        if options.get("transparency") != "keep":
            # A soft edge is replaced too: laid over it, anything less than opaque would leave a faint line.
            alpha = framed(opacity(image)[..., None])[..., 0]
            empty = beyond | (alpha <= 0.99 * alpha.max())
        if not empty.any():
            raise QuiltError(
                _(
                    "There is nothing to fill: nothing is selected, and the layer covers the canvas. "
                    "Select the part to replace, or enlarge the canvas to extend the layer."
                )
            )
        coverage = empty.astype(np.float32)
    hole = beyond | (coverage > 0)
    if sample is None and hole.all():
        raise QuiltError(
            _(
                "The whole layer is selected or clear, which leaves nothing to copy. "
                "Select less, or choose a sample."
            )
        )
    sources = arrange([image] if sample is None else [image, sample])
    donor = None if sample is None else sources[1]
    quilt = fill(sources[0], hole, sample=donor, **options)
    return Result(quilt, sources, framed(with_alpha(image) if beyond.any() else image), coverage, arrange)


def _in_frame(pixels: np.ndarray, offset: Sequence[int], size: Sequence[int]) -> np.ndarray:
    if pixels.shape[:2] == tuple(size):
        return pixels
    frame = np.zeros((*size, pixels.shape[2]), pixels.dtype)
    window = frame[offset[0] : offset[0] + pixels.shape[0], offset[1] : offset[1] + pixels.shape[1]]
    window[...] = pixels[: window.shape[0], : window.shape[1]]  # a draft's rounding can leave a row over
    return frame


_JOBS: dict[str, Callable[..., Result]] = {
    "synthesize": _synthesize,
    "transfer": _transfer,
    "fill": _fill,
    "tileable": _tileable,
}
