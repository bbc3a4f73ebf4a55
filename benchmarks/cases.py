"""What `benchmarks.speed` times, by name. Inputs are made only when a case is run."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.call import Call
from benchmarks.photos import lamplit, mosaic, photo, resized, snapshot
from quiltcore.imaging.arrays import Array


class Command(NamedTuple):
    label: str
    inputs: Callable[[], list[Array]]
    ours: str
    gmic: str


class Job(NamedTuple):
    label: str
    call: Callable[[], Call]


class Race(NamedTuple):
    sample: int
    result: int
    patch: int
    overlap: int
    passes: int = 1  # more than one makes it a transfer

    def call(self) -> Call:
        sample, options = mosaic(self.sample, self.sample), {"patch": self.patch, "overlap": self.overlap}
        if self.passes == 1:
            return Call("synthesize", (sample, self.result), options)
        return Call("transfer", (sample, photo("astronaut", self.result)), options | {"passes": self.passes})


class Change(NamedTuple):
    label: str
    calls: Callable[[], tuple[Call, Call]]


def oval(picture: Array, middle: tuple[int, int], size: tuple[int, int]) -> list[Array]:
    """The picture, and the mask of a hole in it."""
    rows, columns = np.ogrid[: picture.shape[0], : picture.shape[1]]
    return [picture, np.hypot((rows - middle[0]) / size[0], (columns - middle[1]) / size[1]) < 0.5]


def specks(picture: Array, count: int, side: int = 9) -> list[Array]:
    mask = np.zeros(picture.shape[:2], bool)
    for top, left in np.random.default_rng(1).integers(0, np.subtract(mask.shape, side), (count, 2)):
        mask[top : top + side, left : left + side] = True
    return [picture, mask]


def removal(label: str, middle: tuple[int, int], size: tuple[int, int]) -> Command:
    return Command(
        label,
        lambda: oval(resized(photo("coffee"), 1200, 1600), middle, size),
        "fill",
        "inpaint_matchpatch[0] [1] keep[0]",
    )


def call(function: str, *arguments: object, repeats: int = 3, **options: object) -> Call:
    return Call(function, arguments, options, repeats)


def fewer_workers(label: str, make: Callable[[], Call]) -> Change:
    return Change(
        f"two workers to one, {label}",
        lambda: (make().with_options(workers=2), make().with_options(workers=1)),
    )


COMMANDS = {
    "synthesize": Command(
        "synthesize, 940 x 628 to 2048 px",
        lambda: [lamplit(resized(photo("gravel"), 628, 940))],
        "synthesize --size 2048",
        "syntexturize_matchpatch 2048,2048",
    ),
    "tileable": Command(
        "make 600 x 450 px tileable",
        lambda: [lamplit(resized(photo("grass"), 450, 600))],
        "tileable",
        "frame_seamless 32,9,0,100",
    ),
    "small-fill": removal("fill 100 x 200 px in 2 Mpx", (450, 1450), (200, 100)),
    "large-fill": removal("fill 480 x 480 px in 2 Mpx", (850, 1300), (480, 480)),
}

GIANTS: dict[str, Job] = {
    "transfer": Job(
        "transfer, 256 px onto 576 px", lambda: call("transfer", mosaic(256, 256), photo("astronaut", 576))
    ),
    "flow": Job(
        "the same, with flow",
        lambda: call("transfer", mosaic(256, 256), photo("astronaut", 576), flow="outlines"),
    ),
    "paint": Job(
        "paint 1024 px in gravel",
        lambda: call("transfer", photo("gravel"), photo("astronaut", 1024), style="paint", scale="auto"),
    ),
    "large-paint": Job(
        "the same on 12 Mpx",
        lambda: call(
            "transfer", photo("gravel"), photo("astronaut", 3465), style="paint", scale="auto", repeats=1
        ),
    ),
    "large-transfer": Job(
        "transfer, 512 px onto 12 Mpx, with automatic scale and light",
        lambda: call(
            "transfer", mosaic(512, 512), photo("astronaut", 3465), scale="auto", light="auto", repeats=1
        ),
    ),
    "photo-tile": Job(
        "a 12 Mpx photo to a tile, with automatic light and straightening",
        lambda: call("make_tileable", snapshot(3000, 4000), light="auto", straighten="auto", repeats=1),
    ),
    "sized-tile": Job(
        "the same, scaled to a tile of 1024 px",
        lambda: GIANTS["photo-tile"].call().with_options(size=1024, scale="auto"),
    ),
    "tile-set": Job("16 tiles of 256 px, from 512 px", lambda: call("make_tile_set", mosaic(512, 512), 256)),
    "strip": Job(
        "a strip, 1024 x 256 to 8192 px long",
        lambda: call("synthesize", mosaic(256, 1024), (256, 8192), strip="horizontal"),
    ),
    "large-sample": Job(
        "synthesize, 24 Mpx to 8192 px", lambda: call("synthesize", mosaic(4000, 6000), 8192, repeats=1)
    ),
    "large-result": Job(
        "synthesize, 1024 to 8192 px", lambda: call("synthesize", mosaic(1024, 1024), 8192, repeats=1)
    ),
    "levelled-result": Job(
        "synthesize, 940 x 628 to 6144 px, with automatic light",
        lambda: call(
            "synthesize", lamplit(resized(photo("gravel"), 628, 940)), 6144, light="auto", repeats=1
        ),
    ),
    "specks": Job(
        "fill a thousand specks of 9 px in 24 Mpx",
        lambda: call("fill", *specks(snapshot(4000, 6000), 1000), repeats=1),
    ),
    "specks-12": Job(
        "the same in 12 Mpx", lambda: call("fill", *specks(snapshot(3000, 4000), 1000), repeats=1)
    ),
    "specks-from-sample": Job(
        "the same, from a sample of 12 Mpx",
        lambda: call("fill", *specks(snapshot(3000, 4000), 1000), sample=snapshot(3000, 4000), repeats=1),
    ),
    "slanted-fill": Job(
        "fill 480 px in 2 Mpx, in perspective",
        lambda: call(
            "fill", *oval(mosaic(1200, 1667), (600, 800), (480, 480)), light="auto", straighten=(40, 0)
        ),
    ),
}

RACES = {
    "race-768": Race(192, 768, 48, 12),
    "race-1024": Race(256, 1024, 48, 12),
    "race-2048": Race(512, 2048, 64, 16),
    "race-transfer": Race(256, 576, 36, 9, passes=3),
}

SCALING = {
    "workers": fewer_workers("256 to 4096 px", lambda: call("synthesize", mosaic(256, 256), 4096)),
    "workers-photo": fewer_workers(
        "a 12 Mpx photo to 4096 px",
        lambda: call("synthesize", snapshot(3000, 4000), 4096, light="auto", straighten="auto"),
    ),
    "workers-tile": fewer_workers("a 12 Mpx photo to a tile", GIANTS["photo-tile"].call),
    "workers-transfer": fewer_workers("a transfer onto 12 Mpx", GIANTS["large-transfer"].call),
    "elements": Change(
        "cutting through gravel, to keeping its stones whole, in 16 tiles of 128 px",
        lambda: (
            call("make_tile_set", photo("gravel"), 128, elements="none"),
            call("make_tile_set", photo("gravel"), 128),
        ),
    ),
    "result-size": Change(
        "ten times the result's pixels",
        lambda: (call("synthesize", mosaic(256, 256), 1295), call("synthesize", mosaic(256, 256), 4096)),
    ),
    "sample-size": Change(
        "sixteen times the sample's pixels, with the same patch",
        lambda: (Race(256, 1024, 48, 12).call(), Race(1024, 1024, 48, 12).call()),
    ),
    "tiles-against-texture": Change(
        "synthesizing 1024 px, to 16 tiles of 256 px",
        lambda: (call("synthesize", mosaic(512, 512), 1024), call("make_tile_set", mosaic(512, 512), 256)),
    ),
    "picture-size": Change(
        "2 Mpx to 24 Mpx around a 200 px hole",
        lambda: (
            call("fill", *oval(mosaic(1200, 1667), (600, 800), (200, 200))),
            call("fill", *oval(mosaic(4000, 6000), (600, 800), (200, 200))),
        ),
    ),
}

ERRORS = {
    "automatic-patch": {},
    "small-patch": {"patch": 48, "overlap": 12},
}
