"""What all the holes of one fill share: the picture, its mask, and what may be copied."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from quiltcore.choice.tried import History
from quiltcore.engine.holes import CELL, Hole, holes_in
from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array, has_alpha, opacity
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate
from quiltcore.jobs.common import further_maps, sample_masks, sources_of, with_maps
from quiltcore.jobs.fill.samples import excerpts, with_dimmed_highlights, without_islands
from quiltcore.sample.atlas import Crop
from quiltcore.sample.light import FlatField
from quiltcore.sample.lighting import evened
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.prepared import Sample, prepare
from quiltcore.sample.source import Source, visible_pixels
from quiltcore.schema.limits import check_sample_pixels

# The options on which a prepared sample depends.
PREPARING = ("light", "even_light", "transparency", "flips", "weights", "edges")
ISLAND = 3  # px. What the mask leaves within itself must have a core of this radius, to count as ground
CLEAR_RIM = 0.05  # a rim with so much that is clear lies beside a cut-out, or across its outline

# What Redo has discarded. It takes a canvas's rows and columns in the picture, and `locate` of a whole atlas.
Tried = Callable[[Array, Array], History]


class Scene:
    def __init__(
        self,
        run: Run,
        arrays: Sequence[Array],
        mask: Array,
        sample_mask: Any,
        maps: Any,
        reach: int | None,
        holes: list[Hole] | None = None,
        is_touch_up: bool = False,
        tried: Tried | None = None,
    ) -> None:
        """`arrays` are the picture, and then any samples. Only the `holes` are filled, if given."""
        self.run, self.reach, self.box, self.is_touch_up = run, reach, Box.of(mask.shape), is_touch_up
        self.tried = tried
        self.image, self._mask, self.maps = arrays[0], mask, further_maps(maps, arrays)
        samples = sources_of(run, arrays[1:], sample_mask, first=1) if arrays[1:] else []
        if run.settings.even_light:
            samples = [evened(each, FlatField(run.settings.even_light), run.alpha) for each in samples]
        self.samples = with_maps(without_islands(samples), self.maps)
        self.allowed = None if samples else sample_masks(sample_mask, arrays)[0]
        self._excerpts: dict[int, list[Source]] = {}
        self.holes = holes or run.recall("holes", ["tile"], self._find_holes)

    @cached_property
    def hidden(self) -> Array:
        """The mask, and the crumbs of the object that it missed. They stay, but are not matched."""
        hidden = self._mask
        for box, mask in self.holes:
            # Only a hole with a gap in some row can enclose anything.
            if ((mask[:, 1:] > mask[:, :-1]).sum(1) + mask[:, 0]).max() > 1:
                near = box.grown(2 * ISLAND + 1) & self.box
                if 0 < 20 * (crumbs := _crumbs(~self._mask[near.slices])).sum() < mask.sum():
                    hidden = hidden.copy() if hidden is self._mask else hidden
                    hidden[near.slices] |= crumbs
        return hidden

    def wraps_at(self, box: Box) -> tuple[bool, bool]:
        """Along which axes a hole goes all the way around a tile."""
        down, across = (
            wraps and side + CELL > period
            for wraps, side, period in zip(self.run.settings.wraps, box.size, self.box.size)
        )
        return down, across

    def frame_for(self, box: Box) -> Box:
        """The picture. If a hole is at a tile's joint, the tile is turned to bring it to the middle."""
        near = box.grown(CELL)
        return self.box.moved(
            *(
                (box[axis] + box[axis + 2] - period) // 2
                if wraps and not around and (near[axis] < 0 or near[axis + 2] > period)
                else 0
                for axis, (wraps, around, period) in enumerate(
                    zip(self.run.settings.wraps, self.wraps_at(box), self.box.size)
                )
            )
        )

    def surroundings(self, box: Box, hole: Hole) -> Source:
        """A part of the picture around a hole. Beside a sample it is only matched, and never copied."""
        crop, run = Crop(0, box, periods=None if box & self.box == box else self.box.size), self.run
        picture, known = crop.cut(self.image, run.alpha), ~crop.cut(self.hidden, False)
        transparency = run.settings.transparency
        if transparency == "auto" and not self.samples and has_alpha(picture, run.alpha):
            near = hole.box.grown(1).within(box) & Box.of(box.size)
            rim = known[near.slices] & dilate(~known[near.slices], (1, 1))
            if np.count_nonzero(opacity(picture[near.slices])[rim] == 0) > CLEAR_RIM * rim.sum():
                transparency = "keep"
        visible = visible_pixels(picture, known, transparency, run.alpha)
        usable = visible & (not self.samples if self.allowed is None else crop.cut(self.allowed, False))
        check_sample_pixels(int(np.count_nonzero(usable)))
        return with_maps([Source(crop, picture, visible, usable)], self.maps)[0]

    def excerpts(self, side: int) -> list[Source]:
        """Squares of the samples, or of what the sample mask allows of the picture."""
        if side not in self._excerpts:
            wholes = self.samples or self._allowed_part
            self._excerpts[side] = without_islands([part for each in wholes for part in excerpts(each, side)])
        return self._excerpts[side]

    @cached_property
    def _allowed_part(self) -> list[Source]:
        if self.allowed is None or not self.allowed.any():
            return []
        whole = self.surroundings(box := Box.around(self.allowed), Hole(box, self.allowed))
        return [whole] if whole.usable.any() else []

    def prepared(self, sources: Sequence[Source], name: Hashable) -> Sample:
        """A memo keeps them under `name`."""
        boxes = [source.crop.box for source in sources]
        return self.run.recall(("prepared", name), PREPARING, lambda: self._prepare(sources), *boxes)

    def _prepare(self, sources: Sequence[Source]) -> Sample:
        settings = self.run.settings
        # Evened out, a scene's sky would pass for its ground. New pixels get the right light by levelling.
        if settings.even_light:
            settings = replace(settings, even_light=0, light="auto")
        elif any(has_few_colours(each.picture, each.visible, self.run.alpha) for each in self.samples):
            settings = replace(settings, light="keep")
        sample = prepare(with_dimmed_highlights(sources, self.run.alpha), settings, self.run.alpha)
        if self.samples and sample.levelled:
            _centre_pages(sample)
        return replace(sample, sources=sources, pictures=[source.picture for source in sources])

    def _find_holes(self) -> list[Hole]:
        """One that lies across a tile's joint has a box that reaches beyond."""
        found = map(self._in_one_piece, holes_in(self._mask, self.run.settings.wraps))
        return [
            part
            for hole in found
            for part in ([hole] if any(self.wraps_at(hole.box)) else hole.in_stretches())
        ]

    def _in_one_piece(self, hole: Hole) -> Hole:
        """A hole that shows at two opposite edges of a tile, joined across them."""
        (box, mask), periods = hole, self.box.size
        for axis in np.flatnonzero(self.wraps_at(box)).tolist():
            lines = np.flatnonzero(mask.any(1 - axis))
            if (gaps := np.diff(lines, prepend=0)).max() > CELL:
                start = int(lines[gaps.argmax()])
                lack = [(0, (periods[axis] - box.size[axis]) * (each == axis)) for each in (0, 1)]
                mask = np.roll(np.pad(mask, lack), -start, axis)
                part = Box.around(mask)
                box, mask = part.moved(*box[:2]).moved(start * (1 - axis), start * axis), mask[part.slices]
        return Hole(box, mask)


def _crumbs(known: Array) -> Array:
    """What is `known`, but neither has a core of its own nor lies within a few steps of one."""
    reached = ~dilate(~known, (ISLAND, ISLAND))
    for _ in range(2 * ISLAND + 1):
        reached = dilate(reached, (1, 1)) & known
    return known & ~reached


def _centre_pages(sample: Sample) -> None:
    """Levelling will make up for a sample's exposure and tint, so they must not sway the choice."""
    for page in sample.atlas.pages:
        visible = page.turn.apply(sample.sources[page.crop].visible)
        planes = sample.features[(..., *page.box.slices)]
        if visible.any():
            planes -= planes.mean((1, 2), np.float64, keepdims=True, where=visible)
