"""Score the look of each job's defaults on a folder of textures. See benchmarks/scores.py for the scores."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

import quiltcore
from benchmarks.photos import pictures
from benchmarks.scores import Scores, score_fill, score_synthesis, score_transfer
from quiltcore.imaging.arrays import Array

JOBS = ("synthesize", "transfer", "fill")
SAMPLE_SIDE, RESULT_SIDE = 300, 768
HOLE_RADIUS = 0.2  # of the sample's shorter side


def results(
    job: str, samples: dict[str, Array], targets: list[Array], size: int, seed: int
) -> Iterator[tuple[str, Array, Scores]]:
    """Each sample's name, result and scores. A transfer takes every other sample, and the targets in turn."""
    for number, name in enumerate(list(samples)[:: 2 if job == "transfer" else 1]):
        sample = samples[name]
        if job == "synthesize":
            result = quiltcore.synthesize(sample, size, seed=seed).image
            yield name, result, score_synthesis(sample, result)
        elif job == "transfer":
            target = targets[number % len(targets)]
            result = quiltcore.transfer(sample, target, seed=seed).image
            yield name, result, score_transfer(sample, result, target)
        else:
            height, width = sample.shape[:2]
            rows, columns = np.indices((height, width))
            hole = np.hypot(rows - height / 2, columns - width / 2) < HOLE_RADIUS * min(height, width)
            result = quiltcore.fill(sample * ~hole[..., None], hole, seed=seed).image
            yield name, result, score_fill(sample, result, hole)


def shrunk(picture: Array, side: int) -> Image.Image:
    return Image.fromarray(picture).reduce(math.ceil(max(picture.shape) / side))


def draw_sheet(samples: dict[str, Array], made: dict[str, Array], path: Path) -> None:
    columns, width, height = 3, 544, 400
    sheet = Image.new("RGB", (columns * width, math.ceil(len(made) / columns) * height), "white")
    for number, (name, result) in enumerate(made.items()):
        left, top = number % columns * width, number // columns * height
        sheet.paste(shrunk(samples[name], 150), (left, top + 14))
        sheet.paste(shrunk(result, 384), (left + 154, top + 14))
        ImageDraw.Draw(sheet).text((left, top), name, fill="black")
    sheet.save(path)


def line(label: str, scores: Scores) -> str:
    return f"{label:24} " + "   ".join(f"{name} {value:5.1f}" for name, value in scores.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--job", choices=JOBS, help="only this one")
    parser.add_argument("--folder", type=Path, help="the samples (default: four of scikit-image's)")
    parser.add_argument("--targets", type=Path, help="the pictures to transfer onto")
    parser.add_argument("--size", type=int, default=RESULT_SIDE, help="the side of a synthesis, in pixels")
    parser.add_argument("--seeds", type=int, default=1, help="average over the seeds from 1 to this")
    parser.add_argument("--sheets", type=Path, metavar="FOLDER", help="draw each sample beside its result")
    arguments = parser.parse_args()
    samples = {
        name: np.asarray(shrunk(each, SAMPLE_SIDE)) for name, each in pictures(arguments.folder).items()
    }
    targets = list(pictures(arguments.targets, ("astronaut", "chelsea")).values())
    for job in [arguments.job] if arguments.job else JOBS:
        rows, made = [], {}
        for seed in range(1, arguments.seeds + 1):
            for name, result, scores in results(job, samples, targets, arguments.size, seed):
                made[name] = result
                rows.append(scores)
                print(line(name, scores), flush=True)
        print(
            line(f"mean: {job}", {key: float(np.mean([row[key] for row in rows])) for key in rows[0]}), "\n"
        )
        if arguments.sheets:
            arguments.sheets.mkdir(parents=True, exist_ok=True)
            draw_sheet(samples, made, arguments.sheets / f"{job}.png")


if __name__ == "__main__":
    main()
