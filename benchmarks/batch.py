"""Time `--each` on a folder of photos against a command for each, and measure its memory.

python -m benchmarks.batch [COUNT]
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.call import run
from benchmarks.photos import TEXTURES, lamplit, photo, resized

SIZE = (1200, 1600)
FEW = 4  # photos, whose memory that of the whole folder is compared with
# A process's peak counts that of its parent, so a small one starts the command.
_WITH_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1000)"
)


def store_photos(folder: Path, count: int) -> list[Path]:
    folder.mkdir()
    originals = [lamplit(resized(photo(name), *SIZE)) for name in TEXTURES]
    paths = [folder / f"{number:03}.jpg" for number in range(count)]
    for number, path in enumerate(paths):
        shifted = np.roll(originals[number % len(originals)], 7 * number, axis=1)
        Image.fromarray(shifted).save(path, quality=92)
    return paths


def main(count: int = 50) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = store_photos(folder / "in", count)
        hole = np.zeros(SIZE, bool)
        hole[500:700, 700:950] = True
        Image.fromarray(hole).save(folder / "hole.png")
        (folder / "looped").mkdir()

        def command(*words: object) -> list[str]:
            return [sys.executable, "-m", "quiltcore", *map(str, words), "--seed=1"]

        def seconds_and_peak(*words: object) -> tuple[float, str]:
            return run([sys.executable, "-c", _WITH_PEAK, *command(*words, "--each")], folder, repeats=count)

        print(
            f"| {count} photos of 2 Mpx | `--each` | A shell loop | Largest process: {FEW} photos, and all |"
        )
        print("|---|---|---|---|")
        for job, *mask in (("fill", "hole.png"), ("tileable",)):
            _, few = seconds_and_peak(job, *paths[:FEW], *mask, "few")
            each, peak = seconds_and_peak(job, "in", *mask, "out")
            memory = f"{int(few)} MB, {int(peak)} MB"
            loop = sum(run(command(job, path, *mask, Path("looped", path.name)), folder)[0] for path in paths)
            print(
                f"| {job} | {each:.1f} s ({each / loop:.2f} of the loop) | {loop:.1f} s | {memory} |",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
