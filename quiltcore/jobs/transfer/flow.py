"""Turn the grain along the target's outlines (Lee et al. 2010).

1. Put turned copies of the sample in the atlas, one for every 15 degrees.
2. Find the direction of the sample's grain, and of the target's outlines, from the structure tensor.
3. Spread the outlines' direction over the flat areas between them.
4. Take each patch from the copy whose grain runs that way.

A direction is a complex number at twice its angle, so that opposite gradients add up.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array, size_of
from quiltcore.imaging.filters import blur, enlarge, slide, soften, weighted_block_means
from quiltcore.jobs.common import sources_of
from quiltcore.jobs.transfer.outlines import detailed_part
from quiltcore.jobs.transfer.tones import tones
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.sample.atlas import TURNS, Turn
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.prepared import Sample
from quiltcore.sample.source import Source
from quiltcore.sample.warp import Warp
from quiltcore.schema.options import Pair

ANGLES = (15, -15, 30, -30, 45)  # degrees. Quarter turns, which cost no resampling, give the rest
LARGEST_COPY = 1024  # pixels a side
BROAD_GAIN = 5  # the eye follows a cloth's ribs, though its threads have the steeper gradients


class _NearestWarp(Warp):
    """Adds no colour to pixel art."""

    def apply(self, picture: Array, *_filtering: object) -> Array:
        return self.nearest(picture)


def with_quarter_turns(flips: str, all_around: bool) -> list[Turn]:
    """A grain looks the same after half a turn, and a border does not."""
    turns = TURNS[flips]
    if all_around:
        turns = turns + [Turn(not turn.upside_down, not turn.mirrored, turn.transposed) for turn in turns]
    quarters = [turn._replace(mirrored=not turn.mirrored, transposed=True) for turn in turns]
    return list(dict.fromkeys(turns + quarters))


def with_turned_copies(
    run: Run, samples: Sequence[Array], sample_mask: Any, sources: list[Source], enough: float = math.inf
) -> list[Source]:
    """Of a large sample only a square is used, at every angle. It is no wider than is `enough`."""
    largest = int(min(enough, LARGEST_COPY))
    large = max(source.usable.size for source in sources) > 2 * largest**2
    copies = [] if large else list(sources)
    for angle in (0, *ANGLES) if large else ANGLES:
        warps = [
            _turned(source, size_of(each), angle, largest, run.alpha)
            for source, each in zip(sources, samples)
        ]
        copies += sources_of(run, samples, sample_mask, warps=warps)
    return copies


def _turned(source: Source, original: Pair, degrees: float, largest: int, alpha: bool | None) -> Warp:
    """A square of about the source's area, turned clockwise about a pixel that may be copied."""
    side = min(math.ceil(math.sqrt(source.usable.size)), largest)
    row = _middle(np.count_nonzero(source.usable, axis=1))
    middle = np.add(source.crop.box[:2], (row, _middle(source.usable[row]))) + 0.5
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    matrix = np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])
    matrix[:2, 2] = middle - matrix[:2, :2].sum(1) * (side // 2 + 0.5)
    kind = _NearestWarp if has_few_colours(source.picture, source.visible, alpha) else Warp
    return kind(source.crop.warp.matrix @ matrix if source.crop.warp else matrix, (side, side), original)


def _middle(marks: Array) -> int:
    return int(np.flatnonzero(marks)[np.count_nonzero(marks) // 2])


@dataclass(frozen=True)
class Flow:
    field: Array  # the direction that is wanted in each cell of the canvas
    cell: int
    grains: Array  # the direction on each page of the atlas
    tops: Array  # the first row of each

    @classmethod
    def of(cls, sample: Sample, wanted: Array, region: Array, alpha: bool | None) -> Flow:
        """`wanted` are the guide's planes for the canvas."""
        own: dict[int, complex] = {}  # for each array, before any turn
        grains = []
        for page in sample.atlas.pages:
            source = sample.sources[page.crop]
            which, warp = source.crop.which, source.crop.warp
            if which not in own:
                own[which] = _grain(source, alpha)
            grain = own[which] * np.exp(2j * (warp.turn if warp else 0))
            # Each mirror reverses the angle. A swap of the axes is a mirror and a quarter turn.
            grain = np.conj(grain) if sum(page.turn) % 2 else grain
            grains.append(-grain if page.turn.transposed else grain)
        cell = max(1, round(math.sqrt(region.size) / TUNING.flow_across))
        field = _direction_field(wanted, region, cell) + 1e-9 * grains[0]
        tops = np.array([page.box.top for page in sample.atlas.pages])
        return cls(field / np.abs(field), cell, np.array(grains), tops)

    def directions(self, sample: Sample, radius: int, size: Pair, alpha: bool | None) -> tuple[Array, Array]:
        """As a guide's planes: the atlas's own direction within a `radius`, and the one that is wanted."""
        brightness = sample.stack([tones(picture, alpha) for picture in sample.pictures])
        inner = slide(sample.usable, (3, 3), np.logical_and)
        tensor = np.pad(_structure_tensor(brightness) * inner, 1)
        means = soften(np.stack([tensor.real, tensor.imag, np.abs(tensor)]), radius, sample.usable)
        field = np.stack([self.field.real, self.field.imag]).astype(np.float32)
        return means[:2] / (means[2] + np.float32(1e-9)), enlarge(field, (self.cell, self.cell), size)

    def misfits(self, places: Array, patch: Pair) -> Array:
        """How badly each page suits the middle of each place, as (count, pages)."""
        cells = ((places + np.array(patch) // 2) // self.cell).clip(0, np.array(self.field.shape) - 1)
        return TUNING.flow_gain * (1 - (self.field[tuple(cells.T)][:, None] * self.grains.conj()).real)

    def factors(self, places: Array, rows: Array, _columns: Array, patch: Pair) -> Array:
        pages = np.searchsorted(self.tops, rows, "right") - 1
        return 1 + np.take_along_axis(self.misfits(places, patch), pages, 1)


@dataclass(frozen=True)
class TurnedBorders:
    """In a painting by numbers only the borders turn, where the photo has none that runs their way."""

    upright: Array  # for each row of the atlas

    @classmethod
    def of(cls, sample: Sample, flips: str) -> TurnedBorders:
        upright = np.zeros(sample.atlas.size[0], bool)
        for page in sample.atlas.pages:
            warp = sample.atlas.crops[page.crop].warp
            upright[page.box.slices[0]] = page.turn in TURNS[flips] and not (warp and abs(warp.turn) > 1e-3)
        return cls(upright)

    def narrowed(self, sample: Sample, offered: Array, patch: int) -> Sample:
        """Of the turned pages, only what lies along a border."""
        near = detailed_part(offered, sample.usable, 2 * patch, TUNING.border_least, 1)
        return replace(sample, usable=near | sample.usable & self.upright[:, None])

    def factors(self, _places: Array, rows: Array, _columns: Array, _patch: Pair) -> Array:
        return np.where(self.upright[rows], 1, TUNING.turned_cost)


def _structure_tensor(planes: Array) -> Array:
    """At the inner pixels: the squared gradient, by Scharr's filter, which favours no direction."""
    down, across = (
        3 * (steps[..., :-2] + steps[..., 2:]) + 10 * steps[..., 1:-1]
        for steps in (each[:, 2:] - each[:, :-2] for each in (planes, planes.swapaxes(1, 2)))
    )
    return np.square(across.swapaxes(1, 2) + 1j * down).sum(0)


def _grain(source: Source, alpha: bool | None) -> complex:
    """The sample's main direction. Of a weave's two, either will do."""
    fine = tones(source.picture, alpha)
    planes = np.concatenate([fine, BROAD_GAIN * blur(fine, 2, source.visible)])
    tensor = _structure_tensor(planes)[slide(source.visible, (3, 3), np.logical_and)]
    one_way, two_way = tensor.sum(), (tensor * np.exp(1j * np.angle(tensor))).sum()
    return complex(
        np.exp(1j * (np.angle(one_way) if 3 * abs(one_way) > abs(two_way) else np.angle(two_way) / 2))
    )


def _direction_field(wanted: Array, region: Array, cell: int) -> Array:
    """The sum of ever broader means of the tensor: far outlines decide where near ones are absent."""
    means, shares = weighted_block_means(wanted, region, (cell, cell))
    everywhere = np.ones(size_of(shares), np.float32)
    # The rim of a cut-out or a selection is an outline too.
    planes = blur(np.concatenate([means, shares[None]]), 1, everywhere, rounds=1)
    tensor = _structure_tensor(np.pad(planes, ((0, 0), (1, 1), (1, 1)), "edge"))
    tensor *= np.abs(tensor) ** TUNING.flow_contrast
    parts = np.stack([tensor.real, tensor.imag])
    octaves = range(max(1, math.ceil(math.log2(max(shares.shape)))))
    real, imaginary = np.sum(
        [blur(parts, 2**each, everywhere, rounds=3) * TUNING.flow_reach**each for each in octaves], 0
    )
    return real + 1j * imaginary
