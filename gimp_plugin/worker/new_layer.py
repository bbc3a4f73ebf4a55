"""A result as a new layer: the part of it that is delivered, faded by the selection."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gimp_plugin.i18n import _
from gimp_plugin.worker.arrays import Draw, crop, faded, has_alpha, opacity
from gimp_plugin.worker.inputs import Inputs
from gimp_plugin.worker.kept import KeptBands
from quiltcore import QuiltError
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.studio.result import Result

_MOST_SHOWING_THROUGH = 0.05  # on average; the soft edge of a cut-out stays below it


@dataclass
class NewLayer:
    inputs: Inputs
    result: Result
    kept: KeptBands

    @cached_property
    def is_widened(self) -> bool:
        """Whether strokes have added to a fill's selection."""
        widening, coverage = self.result.widening, self.inputs.coverage
        return widening is not None and coverage is not None and bool((coverage[widening] < 1).any())

    @cached_property
    def coverage(self) -> Array | None:
        coverage, widening = self.inputs.coverage, self.result.widening
        job, quilt = self.result.job, self.result.quilt
        if job.options.get("rim") == "elements" and self.inputs.material.mask is not None:
            return quilt.painted().astype(np.float32)
        if job.style == "cover" and not (painted := quilt.painted()).all():  # it may stop short
            return painted * (np.float32(1) if coverage is None else coverage)
        if coverage is None or widening is None or not self.is_widened:
            return coverage
        return np.maximum(coverage, widening)

    @cached_property
    def box(self) -> Box:
        if self.coverage is None:
            return Box.of(self.result.quilt.shape)
        return self.inputs.covered if self.coverage is self.inputs.coverage else Box.around(self.coverage > 0)

    def renderer(
        self, index: int, keys: Sequence[str | None] | None, fade: bool = True, **changes: Any
    ) -> Draw:
        """With `fade`, the coverage becomes alpha. `keys` name arrays that stand for the map's layers."""
        values = None if keys is None else self.inputs.values(index, keys)
        how = {"index": index, "keys": values and keys, **changes}
        render = self.kept.renderer(
            [self.result.quilt], how, lambda: self.result.renderer(index, values, **changes)
        )
        if (coverage := self.coverage) is None or not fade:
            return render
        return lambda box: faded(render(box), crop(coverage, box))

    def seams(self, box: Sequence[int]) -> Array:
        return self._covered(self.result.quilt.seams_in(box), box)

    def outlines(self, box: Sequence[int]) -> Array:
        return self._covered(self.result.quilt.outlines_in(box), box)

    def _covered(self, lines: Array, box: Sequence[int]) -> Array:
        return lines if self.coverage is None else lines & (crop(self.coverage, box) > 0)

    def check_it_shows(self, must_hide: bool) -> None:
        """Of a fill that is laid over its picture."""
        lead = self.result.material.order[0]
        if self.coverage is None or not any(map(has_alpha, self.result.prepared.lead)):
            return
        cover, coverage = opacity(crop(self.result.quilt.image, self.box)), crop(self.coverage, self.box)
        if not (cover * coverage).any():
            raise QuiltError(
                _(
                    "The fill would be wholly clear, as its surroundings are. To erase, press Delete; to "
                    "copy only what shows, set Transparency to skip clear pixels."
                )
            )
        showing_through = opacity(crop(self.inputs.original(lead), self.box)) * (1 - cover)
        if must_hide and np.average(showing_through, weights=coverage) > _MOST_SHOWING_THROUGH:
            raise QuiltError(
                _(
                    "The picture is partly clear here, so what you remove would show through the fill. "
                    "Select the layer that it is on, and set Output to fill into the selected layer."
                )
            )
