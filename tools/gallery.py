"""Remake the manual's pictures from the photographs that docs/options.md credits."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from benchmarks.photos import lamplit, photo, resized
from quiltcore import Quilt, fill, make_tile_set, make_tileable, synthesize, transfer
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import box_sum

Row = dict[str, Array]  # pictures by caption
SIDE, GAP, CAPTION = 256, 12, 26
MOSS = Path(__file__).parents[1] / "docs/images/moss.jpg"
MARK = np.array([255, 0, 160], np.uint8)


def save(rows: list[Row], path: Path) -> None:
    """Lay the pictures side by side at full size, each under its caption."""
    width = max(sum(each.shape[1] + GAP for each in row.values()) for row in rows) + GAP
    heights = [max(len(each) for each in row.values()) + CAPTION + GAP for row in rows]
    sheet = Image.new("RGB", (width, sum(heights)), "white")
    for number, row in enumerate(rows):
        left, top = GAP, sum(heights[:number])
        for caption, picture in row.items():
            ImageDraw.Draw(sheet).text((left, top + 5), caption, "black", ImageFont.load_default(14))
            image = Image.fromarray(picture).convert("RGBA")
            sheet.paste(image, (left, top + CAPTION), image)
            left += image.width + GAP
    sheet.save(path, quality=82, optimize=True)


def marked(picture: Array, mask: Array) -> Array:
    return np.where(mask[..., None], MARK, picture)


def with_seams(quilt: Quilt) -> Array:
    return marked(quilt.image, quilt.seams)


def photographs() -> Iterator[tuple[str, list[Row]]]:
    moss = np.asarray(Image.open(MOSS))
    tile = synthesize(moss, 2048, tile=True, light="auto", straighten="auto", seed=1).image
    raw = np.asarray(Image.fromarray(moss).reduce(2))
    repeated = np.asarray(Image.fromarray(np.tile(tile, (1, 2, 1))).reduce(4))[: len(raw), :720]
    yield "photo-to-tile", [{"a photo of moss": raw, "its tile, repeated, at half that size": repeated}]

    lit = lamplit(photo("gravel", 192))
    results = {
        "light=keep": synthesize(lit, 384, seed=1).image,
        "light=auto": synthesize(lit, 384, light="auto", seed=1).image,
    }
    yield "light", [{"gravel, under a made-up lamp": lit} | results]

    wall = photo("brick", SIDE)
    results = {
        "straighten=none": synthesize(wall, 320, seed=1).image,
        "straighten=auto": synthesize(wall, 320, straighten="auto", seed=1).image,
    }
    yield "straighten", [{"sample": wall} | results]


def jobs() -> Iterator[tuple[str, list[Row]]]:
    gravel = photo("gravel")[:160, :160]
    grass = photo("grass")[:200, :200]
    grown = {"sample": gravel, "synthesize": synthesize(gravel, (384, 440), seed=1).image}
    face = photo("astronaut")[:256, 96:352].repeat(3, 0).repeat(3, 1)[::2, ::2]
    stones = photo("gravel")[:384, :384]
    drawn = transfer(stones, face, light="auto", scale="auto", seed=1).image
    yield "before-after", [grown | {"picture": face[::2, ::2], "transfer": drawn}]
    yield "synthesize", [{"sample": grass, "result": synthesize(grass, (400, 640), seed=1).image}]
    yield "transfer", [{"sample": stones[:, :200], "target": face, "result": drawn}]

    rocket = photo("rocket")
    mast = Image.new("1", rocket.shape[1::-1])
    ImageDraw.Draw(mast).polygon(
        [(438, 116), (455, 116), (464, 195), (490, 427), (398, 427), (398, 365), (430, 340), (436, 195)], 1
    )
    removed = fill(rocket, np.asarray(mast), light="auto", seed=1).image
    border = np.pad(np.zeros((200, 200), bool), 60, constant_values=True)
    padded = np.pad(grass, ((60, 60), (60, 60), (0, 0)))
    yield (
        "fill",
        [
            {
                "a photograph": rocket[90:, 270:550],
                "the mast, selected": marked(rocket, np.asarray(mast))[90:, 270:550],
                "filled": removed[90:, 270:550],
            },
            {"a larger canvas": marked(padded, border), "extended": fill(padded, border, seed=1).image},
        ],
    )
    lit = lamplit(grass)
    tile = make_tileable(lit, light="auto", seed=1).image
    yield (
        "tileable",
        [{"repeated as it is": np.tile(lit, (2, 2, 1)), "made tileable": np.tile(tile, (2, 2, 1))}],
    )


def transfers() -> Iterator[tuple[str, list[Row]]]:
    face = resized(photo("astronaut")[:256, 96:352], 420, 420)
    rows = [
        {
            "photo": resized(sample, 200, 200),
            "scale=auto, light=auto": (
                quilt := transfer(sample, face, scale="auto", light="auto", seed=1)
            ).image,
            "its pieces alone, with no shade": quilt.render(sample),
        }
        for sample in (np.asarray(Image.open(MOSS)), photo("gravel"))
    ]
    yield "transfer-photo", rows

    wall, letter = photo("brick")[:, 128:384], Image.new("L", (400, 400), 255)
    ImageDraw.Draw(letter).text((200, 180), "Q", 0, ImageFont.load_default(340), "mm", stroke_width=16)
    results = {
        f"flow={flow}": transfer(wall, np.asarray(letter), flow=flow, light="auto", scale=0.4, seed=1).image
        for flow in ("none", "outlines")
    }
    yield "flow", [{"sample": wall[:256]} | results]

    tissue = photo("immunohistochemistry", 384)
    red, _, blue = np.moveaxis(
        np.asarray(Image.fromarray(tissue).filter(ImageFilter.GaussianBlur(9)), int), -1, 0
    )
    paints = np.array([[220, 40, 40], [255, 220, 0]], np.uint8)
    guide = paints[(red - blue < 18).astype(int)]
    layout = Image.new("RGB", (384, 384), "gold")
    ImageDraw.Draw(layout).text(
        (192, 175), "Q", "firebrick", ImageFont.load_default(330), "mm", stroke_width=16
    )
    soft = np.asarray(layout.filter(ImageFilter.GaussianBlur(3)))
    painted = transfer(tissue, soft, sample_guide=guide, light="auto", seed=1).image
    inputs = {"sample": tissue, "sample_guide": guide, "target": soft}
    yield "sample_guide", [{name: each[::2, ::2] for name, each in inputs.items()} | {"result": painted}]


def styles() -> Iterator[tuple[str, list[Row]]]:
    automatic: dict[str, Any] = {"scale": "auto", "light": "auto", "straighten": "auto", "seed": 1}
    face = resized(photo("astronaut")[:256, 96:352], 560, 560)
    samples = {"gravel": photo("gravel"), "grass": photo("grass")}
    results = {
        f"painted in {name}": transfer(sample, face, style="paint", **automatic).image
        for name, sample in samples.items()
    }
    yield "paint", [{"a photo": resized(face, 200, 200)} | results]

    coffee, table = photo("coffee"), Image.new("1", (600, 400), 1)
    pen = ImageDraw.Draw(table)
    for ellipse in ((77, 72, 480, 388), (171, 17, 410, 208)):
        pen.ellipse(ellipse, 0)
    pen.polygon([(404, 70), (416, 66), (426, 78), (420, 120), (400, 120)], 0)
    pen.polygon([(0, 0), (130, 0), (0, 92)], 0)
    plane = [(0, 130), (0, 470), (400, 560), (400, 40)]
    covered = transfer(photo("gravel"), coffee, mask=np.asarray(table), style="cover", plane=plane, seed=1)
    yield "cover", [{"a photo": coffee, "its table, covered in gravel": covered.image}]

    letter = Image.new("1", (360, 360))
    ImageDraw.Draw(letter).text((180, 160), "Q", 1, ImageFont.load_default(320), "mm", stroke_width=16)
    paper = np.full((360, 360, 3), (240, 230, 205), np.uint8)
    rims: dict[str, Any] = {"rim=exact": "exact", "rim=elements": "elements"}
    results = {
        caption: transfer(
            photo("gravel"), paper, mask=np.asarray(letter), style="cover", rim=rim, seed=1
        ).image
        for caption, rim in rims.items()
    }
    yield "rim", [results]


def touch_ups() -> Iterator[tuple[str, list[Row]]]:
    first = synthesize(np.asarray(Image.open(MOSS)), 900, scale=0.4, light="auto", seed=1)
    red, green, _ = np.moveaxis(first.image.astype(np.float32), -1, 0)
    plant = np.unravel_index(box_sum(red - green, (6, 6)).argmax(), first.shape)
    stroke = np.hypot(*(np.indices(first.shape).T - plant).T) < 42
    pictures = {
        "the plant comes back": first.image,
        "one stroke of Avoid": marked(first.image, stroke),
        "every copy is gone": first.avoid(stroke).image,
    }
    yield "touch-up", [{caption: resized(picture, 360, 360) for caption, picture in pictures.items()}]


def tile_sets() -> Iterator[tuple[str, list[Row]]]:
    grass, gravel = (
        (photo(name) * tint).astype(np.uint8)
        for name, tint in (("grass", (0.55, 0.9, 0.3)), ("gravel", (1, 0.95, 0.85)))
    )
    tiles = make_tile_set(grass, 96, terrain=gravel, light="auto", scale="auto", seed=1)
    corners = np.pad([[1, 1, 0, 0, 1], [1, 1, 1, 1, 1], [0, 1, 1, 0, 0]], 1)
    photos = np.vstack([resized(each, 192, 192) for each in (grass, gravel)])
    sheet = resized(tiles.sheet.image, 384, 192)
    laid = tiles.lay(tiles.choose(corners))
    yield "terrain", [{"two photos, tinted": photos, f"their {len(tiles.tiles)} tiles": sheet, "a map": laid}]

    stones = resized(photo("gravel")[:256, :256], 384, 384)
    whole, cut = (
        make_tile_set(stones, 128, light="auto", elements=each, seed=1) for each in ("auto", "none")
    )
    numbers = whole.choose(np.random.default_rng(2).integers(0, 2, (4, 6)))
    shown = {"a photo": resized(stones, 192, 192), "its 16 tiles": resized(whole.sheet.image, 192, 192)}
    yield "stones", [shown | {"a map": whole.lay(numbers)}]
    yield "elements", [{"elements=none": cut.lay(numbers[:, :3]), "elements=auto": whole.lay(numbers[:, :3])}]


def options() -> Iterator[tuple[str, list[Row]]]:
    gravel, grass, tissue = (photo(name)[:128, :128] for name in ("gravel", "grass", "immunohistochemistry"))
    brick, face = photo("brick", 256)[64:192, 64:192], photo("astronaut")[:SIDE, 96 : 96 + SIDE]
    stain = photo("immunohistochemistry", 256)

    def grown(
        sample: Array, name: str, *values: Any, seams: bool = False, **others: Any
    ) -> tuple[str, list[Row]]:
        quilts = {
            f"{name}={value}": synthesize(sample, SIDE, seed=1, **{name: value}, **others) for value in values
        }
        return name, [
            {"sample": sample} | {key: with_seams(q) if seams else q.image for key, q in quilts.items()}
        ]

    def drawn(sample: Array, name: str, *values: Any) -> tuple[str, list[Row]]:
        results = {
            f"{name}={value}": transfer(sample, face, seed=1, **{name: value}).image for value in values
        }
        return name, [{"sample": sample[::2, ::2]} | results]

    yield grown(gravel, "patch", 12, 32, 80)
    yield grown(gravel, "overlap", 2, 10, 24, seams=True, patch=48)
    yield grown(brick, "method", "random", "overlap", "cut", patch=48)
    yield grown(gravel, "variety", 0, 0.5, 1, patch=24)
    yield grown(grass, "flips", "none", "horizontal", "all", patch=48)
    yield grown(photo("gravel")[:SIDE, :SIDE], "scale", 0.5, 1, 2)
    yield grown(gravel, "search", "fast", "exact", patch=32)
    yield grown(brick, "tolerance", 0, 1, 20, patch=32)
    yield grown(brick, "candidates", 1, 20, 300, patch=32)
    yield grown(tissue, "weights", "equal", "luminance", (0, 0, 1), patch=32)
    yield grown(gravel, "edges", 0, 0.5, 1, patch=32)
    yield grown(tissue, "blend", 0, 3, 10, method="random", patch=48)
    yield grown(gravel, "smooth", 0, 1, 3, method="random", patch=48)
    yield grown((grass * np.linspace(0.4, 1, 128)[:, None]).astype(np.uint8), "even_light", 0, 0.5, 1)
    disc = np.hypot(*np.indices((128, 128)) - 63.5) < 60
    yield grown(np.dstack([gravel, disc * np.uint8(255)]), "transparency", "skip", "keep")
    yield drawn(stain, "likeness", 0.1, 0.5, 0.9)
    yield drawn(stain, "passes", 1, 3, 5)
    yield drawn(stain, "match", "brightness", "blurred", "color")
    yield drawn(photo("brick", 256), "shade", 0, 0.5, 1)

    tiles = {
        f"tile={each}, 2 x 2": synthesize(gravel[:80, :80], 128, tile=each, seed=1) for each in (False, True)
    }
    yield "tile", [{caption: np.tile(quilt.image, (2, 2, 1)) for caption, quilt in tiles.items()}]
    yield "seed", [{f"seed={seed}": synthesize(gravel, SIDE, seed=seed).image for seed in (1, 2, 3)}]
    flaw = np.hypot(*np.indices((128, 128)) - 40) < 8
    flawed = marked(gravel, flaw)
    masked = {"all of it": None, "sample_mask around the flaw": ~flaw}
    results = {
        caption: synthesize(flawed, SIDE, sample_mask=mask, seed=1).image for caption, mask in masked.items()
    }
    yield "sample_mask", [{"sample": flawed} | results]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--jobs-only", action="store_true", help="leave out the picture of each option")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name, rows in [
        *photographs(),
        *jobs(),
        *transfers(),
        *styles(),
        *touch_ups(),
        *tile_sets(),
        *(() if arguments.jobs_only else options()),
    ]:
        save(rows, arguments.folder / f"{name}.jpg")
    Image.fromarray(photo("gravel")[:200, :200, 0]).save(arguments.folder / "gravel.png")  # a sample to try
    print(f"The pictures are in {arguments.folder.resolve()}")


if __name__ == "__main__":
    main()
