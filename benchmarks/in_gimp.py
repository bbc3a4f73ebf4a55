"""What GIMP adds to the core's time: a whole procedure call, and the delay of the dialog's preview.

    python -m benchmarks.in_gimp

Runs in the tests' real GIMP, so the core is timed under the same Python and NumPy as the worker.
"""

from __future__ import annotations

import statistics
import tempfile
import time

import numpy as np

from tests.gimp import stage
from tests.gimp.desktop import Desktop, Dialog
from tests.gimp.harness import Profile, RunningGimp

SAMPLE = ("ihc", 256, 256)
CALL_SIDE, PREVIEW_SIDE = 4096, 1024
NEW_SEED = (870, 383)  # the button's place in the dialog
REPEATS = 5


def time_previews(desktop: Desktop) -> list[float]:
    """From pressing New seed to the finished picture on the screen, screenshots included."""
    desktop.gimp.call(stage.show, [("sample", *SAMPLE)])
    dialog = Dialog(desktop, "Synthesize texture")
    small = dialog.preview()
    dialog.enter("w", PREVIEW_SIDE)
    dialog.preview(unlike=small)
    left, top, _width, _height = desktop.geometry(dialog.window)
    middle = (left + 200, top + 200, 100, 100)
    desktop.xdotool("mousemove", left + NEW_SEED[0], top + NEW_SEED[1])
    delays = []
    for _ in range(2 * REPEATS):
        time.sleep(1)
        before = desktop.screenshot(middle)
        start = time.perf_counter()
        desktop.xdotool("mousedown", 1, "mouseup", 1)
        while np.array_equal(desktop.screenshot(middle), before) or dialog.is_busy():
            assert time.perf_counter() < start + 60, "the preview never changed"
            time.sleep(0.03)
        delays.append(time.perf_counter() - start)
    return delays


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        profile = Profile(home).install()
        with RunningGimp(profile) as gimp:
            runs = [
                gimp.call(stage.time_core_and_call, SAMPLE, CALL_SIDE, seed) for seed in range(1, REPEATS + 1)
            ]
        core, call = map(statistics.median, zip(*runs))
        print(f"256 to {CALL_SIDE} px: core {core:.2f} s, call {call:.2f} s, {call / core:.2f}x (goal: 2x)")
        with Desktop(profile) as desktop:
            delay = statistics.median(time_previews(desktop))
        print(f"256 to {PREVIEW_SIDE} px: {delay:.2f} s from a change to its preview (goal: 0.5 s)")


if __name__ == "__main__":
    main()
