"""What GIMP adds to the core's time, and how long a person waits in the dialogs.

    python -m benchmarks.in_gimp

Runs in the tests' real GIMP, so the core is timed under the same Python and NumPy as the worker. A wait runs
from a key or the pointer to the picture on the screen.
"""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from tests.gimp import stage
from tests.gimp.desktop import (
    PREVIEW,
    PROGRESS,
    SCREEN,
    Desktop,
    Dialog,
    is_plain,
    leave_last_values,
    outline,
)
from tests.gimp.harness import Profile, RunningGimp, wait_for

SAMPLE = ("sample", "ihc", 256, 256)
PHOTO, HOLE = ("photo", "ihc", 3000, 4000), (1800, 1300, 400, 400)  # 12 Mpx
CALL_SIDE, PREVIEW_SIDE, STROKE_SIDE = 4096, 1024, 2048
JOBS = {
    "Synthesize texture": [PHOTO],
    "Transfer texture": [SAMPLE, ("photo", "astronaut", *PHOTO[2:])],
    "Fill selection": [PHOTO],
    "Make tileable": [PHOTO],
    "Make tile set": [PHOTO],
}
REPEATS = 5


def time_change(desktop: Desktop, dialog: Dialog, act: Callable[[], object]) -> float:
    """Until the middle of the preview has changed, and the progress bar is gone."""
    left, top, _width, _height = desktop.geometry(dialog.window)
    middle = desktop.live((left + PREVIEW[0] + 200, top + PREVIEW[1] + 140, 200, 200))
    bar = desktop.live((left + PROGRESS[0], top + PROGRESS[1], *PROGRESS[2:]))
    time.sleep(1)
    before = middle.copy()
    start = time.perf_counter()
    act()
    while np.array_equal(middle, before) or not is_plain(bar):
        assert time.perf_counter() < start + 60, "the preview never changed"
        time.sleep(0.01)
    return time.perf_counter() - start


def time_strokes(desktop: Desktop, dialog: Dialog) -> float:
    """From letting go of a Redo stroke, 100 px long and 32 px wide, to its result."""
    dialog.press("r")
    delays = []
    for y in range(PREVIEW[1] + 180, PREVIEW[1] + 300, 120 // REPEATS):
        dialog.point_at(PREVIEW[0] + 266, y, "mousedown", 1, "sleep", 0.1, "mousemove_relative", 68, 0)
        delays.append(time_change(desktop, dialog, partial(desktop.xdotool, "mouseup", 1)))
    desktop.xdotool("mousemove", *SCREEN)
    return statistics.median(delays)


def time_textures(desktop: Desktop) -> None:
    desktop.gimp.call(stage.show, [SAMPLE])
    leave_last_values(desktop, "synthesize", width=PREVIEW_SIDE, height=PREVIEW_SIDE)
    dialog = Dialog(desktop, "Synthesize texture")
    dialog.preview()
    desktop.xdotool("windowfocus", "--sync", dialog.window)
    new_seed = partial(desktop.xdotool, "key", "alt+n")
    delay = statistics.median(time_change(desktop, dialog, new_seed) for _ in range(2 * REPEATS))
    print(f"256 to {PREVIEW_SIDE} px: {delay:.2f} s from a change to its preview (goal: 0.5 s)")
    time_change(desktop, dialog, lambda: dialog.enter("w", STROKE_SIDE))
    dialog.press("alt+1")
    dialog.preview(PREVIEW[:1:-1])
    print(f"a stroke on a texture of {STROKE_SIDE} px: {time_strokes(desktop, dialog):.2f} s (goal: 0.4 s)")
    dialog.close("Escape")
    desktop.wait_for_plugin_to_end()
    leave_last_values(desktop, "synthesize", width=CALL_SIDE, height=CALL_SIDE)  # for the photo that follows


def time_job(desktop: Desktop, title: str) -> None:
    image = desktop.gimp.call(stage.show, JOBS[title], HOLE if title == "Fill selection" else None)
    time.sleep(3)  # GIMP draws the image
    start = time.perf_counter()
    dialog = Dialog(desktop, title)
    wait_for(lambda: dialog.picture().size and dialog.picture().std() > 5, "a picture")
    first = time.perf_counter() - start
    wait_for(lambda: not dialog.is_busy(), "the result", patience=600)
    whole = time.perf_counter() - start
    assert not dialog.shows_message()
    print(
        f"{title}, 12 Mpx: {first:.2f} s from the menu to a picture (goal: 1.5 s), {whole:.2f} s to the end"
    )
    if title == "Fill selection":
        dialog.press("alt+1")
        print(f"  a stroke: {time_strokes(desktop, dialog):.2f} s (goal: 0.4 s)")
    time.sleep(1)
    before = outline(desktop, image), desktop.gimp.call(stage.newest_image)
    start = time.perf_counter()
    dialog.ok()
    print(f"  OK: {time.perf_counter() - start:.2f} s (goal: 2 s)")
    assert (outline(desktop, image), desktop.gimp.call(stage.newest_image)) != before
    time.sleep(2)
    desktop.gimp.call(stage.close_all)


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        profile = Profile(home).install()
        with RunningGimp(profile) as gimp:
            runs = [
                gimp.call(stage.time_core_and_call, SAMPLE[1:], CALL_SIDE, seed)
                for seed in range(1, REPEATS + 1)
            ]
        core, call = map(statistics.median, zip(*runs))
        print(f"256 to {CALL_SIDE} px: core {core:.2f} s, call {call:.2f} s, {call / core:.2f}x (goal: 2x)")
        with tempfile.TemporaryDirectory(dir="/dev/shm") as memory, Desktop(profile, memory) as desktop:
            time_textures(desktop)
            for title in JOBS:
                time_job(desktop, title)


if __name__ == "__main__":
    main()
