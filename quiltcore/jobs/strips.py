"""Lengthen a trim, or make it wrap. Each patch spans its whole cross-section, so no band can move."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from quiltcore.errors import QuiltError
from quiltcore.imaging.boxes import Box
from quiltcore.sample.source import Source, across_strip
from quiltcore.sample.view import largest_box
from quiltcore.schema.options import Pair, Settings


def for_strip(settings: Settings) -> Settings:
    """The options as they apply to a strip, if this is one: nothing wraps, flips or is skipped across it."""
    if (across := across_strip(settings)) is None:
        return settings
    along = settings.strip
    if settings.tile not in ("none", "both", along):
        raise QuiltError(
            f"A {along} strip cannot wrap across itself. Set tile to {along}, or turn the strip."
        )
    if settings.method == "pixel":
        raise QuiltError("A strip cannot be grown pixel by pixel. Use the method cut.")
    return replace(
        settings,
        tile="none" if settings.tile == "none" else along,
        flips=along if settings.flips in (along, "both", "all") else "none",
        transparency="keep" if settings.transparency == "auto" else settings.transparency,
        patch=settings.patch and with_side(settings.patch, across, 1),
        overlap=settings.overlap and with_side(settings.overlap, across, 0),
    )


def as_strips(sources: Sequence[Source], across: int, thickest: int) -> list[Source]:
    """The sources, cut to rectangles of one thickness."""
    boxes = [
        (largest_box(each.crop.warp) & each.crop.box).within(each.crop.box)
        if each.crop.warp and not each.usable.all()
        else Box.of(each.crop.box.size)
        for each in sources
    ]
    thickness = min(thickest, *(box.size[across] for box in boxes))
    if thickness < 1:
        raise QuiltError(
            "Straightened, the sample mask holds no whole cross-section of the strip. Mark more."
        )
    return [
        source.part(Box.of(with_side(box.size, across, thickness)).moved(*box[:2]))
        for source, box in zip(sources, boxes)
    ]


def with_side(pair: Pair, axis: int, side: int) -> Pair:
    return (pair[0], side) if axis else (side, pair[1])
