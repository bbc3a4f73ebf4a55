"""What all the holes of one fill share: the picture, its mask, and what may be copied."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from quiltcore.arrays import Array
from quiltcore.boxes import Box
from quiltcore.engine.holes import CELL, Hole, holes_in
from quiltcore.engine.run import Run
from quiltcore.jobs.common import further_maps, sample_masks, sources_of, with_maps
from quiltcore.limits import check_sample_pixels
from quiltcore.sample.atlas import Crop
from quiltcore.sample.light import Evening
from quiltcore.sample.lighting import evened
from quiltcore.sample.prepared import Sample, prepare
from quiltcore.sample.source import Source, visible_pixels

# The options on which a prepared sample depends.
PREPARING = ("light", "even_light", "transparency", "flips", "weights", "edges")


class Scene:
    def __init__(
        self, run: Run, arrays: Sequence[Array], mask: Array, sample_mask: Any, maps: Any, reach: int | None
    ) -> None:
        """`arrays` are the picture, and then any samples."""
        self.run, self.reach, self.box = run, reach, Box.of(mask.shape)
        self._image, self._mask, self._maps = arrays[0], mask, further_maps(maps, arrays)
        samples = sources_of(run, arrays[1:], sample_mask, first=1) if arrays[1:] else []
        if run.settings.even_light:
            samples = [evened(each, Evening(run.settings.even_light), run.alpha) for each in samples]
        self.samples = with_maps(samples, self._maps)
        self._allowed = None if samples else sample_masks(sample_mask, arrays)[0]

    def holes(self) -> list[Hole]:
        found = holes_in(self._mask, self.run.settings.wraps)
        return [
            part
            for hole in found
            for part in ([hole] if any(self.wraps_at(hole.box)) else hole.in_stretches())
        ]

    def wraps_at(self, box: Box) -> tuple[bool, bool]:
        """Along which axes a hole is so near the joint of a tile that it must match the far side."""
        near = box.grown(CELL)
        down, across = (
            wraps and (near[axis] < 0 or near[axis + 2] > self.box[axis + 2])
            for axis, wraps in enumerate(self.run.settings.wraps)
        )
        return down, across

    def surroundings(self, box: Box) -> Source:
        """A part of the picture. Beside a sample it is only matched, and never copied."""
        picture, run = self._image[box.slices], self.run
        visible = visible_pixels(picture, ~self._mask[box.slices], run.settings.transparency, run.alpha)
        usable = visible & (not self.samples if self._allowed is None else self._allowed[box.slices])
        check_sample_pixels(int(np.count_nonzero(usable)))
        return with_maps([Source(Crop(0, box), picture, visible, usable)], self._maps)[0]

    def prepared(self, surroundings: Sequence[Source], name: Hashable) -> Sample:
        """These parts of the picture, and then the samples. A memo keeps them under `name`."""
        boxes = [source.crop.box for source in surroundings]
        return self.run.recall(("prepared", name), PREPARING, lambda: self._prepare(surroundings), *boxes)

    def _prepare(self, surroundings: Sequence[Source]) -> Sample:
        settings = self.run.settings
        # Evened out, a scene's sky would pass for its ground. New pixels get the right light by levelling.
        if settings.even_light:
            settings = replace(settings, even_light=0, light="auto")
        sample = prepare([*surroundings, *self.samples], settings, self.run.alpha)
        if self.samples and sample.levelled:
            _centre_pages(sample)
        return sample


def _centre_pages(sample: Sample) -> None:
    """Levelling will make up for a sample's exposure and tint, so they must not sway the choice."""
    for page in sample.atlas.pages:
        visible = page.turn.apply(sample.sources[page.crop].visible)
        planes = sample.features[(..., *page.box.slices)]
        if visible.any():
            planes -= planes.mean((1, 2), np.float64, keepdims=True, where=visible)
