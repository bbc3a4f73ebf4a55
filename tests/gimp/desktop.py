"""A GIMP with windows on a virtual screen, driven by keyboard and mouse as a person would."""

import contextlib
import json
import os
import re
import signal
import subprocess

import numpy as np
from PIL import ImageGrab

from tests.gimp import stage
from tests.gimp.harness import RunningGimp, processes_of, wait_for
from tests.gimp.machine import require_program

SCREEN = (1366, 768)
PREVIEW = (12, 41, 600, 480)  # in a dialog
PROGRESS = (560, 522, 50, 22)
SURROUND = 0x30


class Desktop:
    def __init__(self, profile, screen_folder=None, screen=SCREEN, **environment):
        """With a `screen_folder`, which had better be in memory, the screen can be watched `live`."""
        require_program("Xvfb", "xvfb")
        require_program("xdotool", "xdotool")
        self._screen_folder = screen_folder
        screen = ["-screen", "0", "{}x{}x24".format(*screen), "-nolisten", "tcp", "-noreset"]
        screen += ["-fbdir", screen_folder, "-nocursor"] if screen_folder else []
        self._server = subprocess.Popen(
            ["Xvfb", "-displayfd", "1", *screen], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        try:
            self.display = f":{int(self._server.stdout.readline())}"
            self.gimp = RunningGimp(profile, DISPLAY=self.display, NO_AT_BRIDGE="1", **environment)
        except BaseException:
            self._stop_server()
            raise

    def __enter__(self):
        return self

    def __exit__(self, *_exception):
        self.gimp.stop()
        self._stop_server()

    def _stop_server(self):
        self._server.terminate()
        self._server.communicate()

    def xdotool(self, *words):
        environment = {**os.environ, "DISPLAY": self.display}
        return subprocess.run(
            ["xdotool", *map(str, words)], env=environment, capture_output=True, text=True
        ).stdout

    def set_layouts(self, layouts):
        require_program("setxkbmap", "x11-xkb-utils")
        subprocess.run(["setxkbmap", "-display", self.display, layouts], check=True)

    def windows(self, title):
        return self.xdotool("search", "--onlyvisible", "--name", title).split()

    def window(self, title):
        return wait_for(lambda: self.windows(title), f"a window named {title}")[0]

    def geometry(self, window):
        """(left, top, width, height)"""
        values = dict(
            line.split("=") for line in self.xdotool("getwindowgeometry", "--shell", window).split()
        )
        return tuple(int(values[name]) for name in ("X", "Y", "WIDTH", "HEIGHT"))

    def press(self, window, *keys):
        self.xdotool("windowfocus", "--sync", window, "key", "--delay", 40, *keys)

    @property
    def image_window(self):
        return self.window("GIMP$")

    def processes(self):
        """The ids of the plug-in's (entry scripts, workers)."""
        return processes_of(self.gimp.profile.plugin)

    def start_plugin(self, *keys):
        self.press(self.image_window, *keys)
        wait_for(lambda: self.processes()[0], "the plug-in to start")

    def wait_for_plugin_to_end(self):
        wait_for(lambda: self.processes() == ([], []), "the plug-in and its worker to end")

    def screenshot(self, box=None):
        """The screen, or a (left, top, width, height) of it, as an RGB array."""
        return cut(np.asarray(ImageGrab.grab(xdisplay=self.display).convert("RGB")), box or (0, 0, *SCREEN))

    def live(self, box):
        """A view of a part of the screen's memory, which costs next to nothing to watch."""
        memory = np.memmap(f"{self._screen_folder}/Xvfb_screen0", np.uint8, "r")
        return cut(memory[-4 * SCREEN[0] * SCREEN[1] :].reshape(*SCREEN[::-1], 4), box)[..., :3]


def cut(pixels, box):
    left, top, width, height = box
    return pixels[top : top + height, left : left + width]


def kill(processes):
    for process in processes:
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, signal.SIGKILL)


def last_values(desktop, job):
    """What the last OK left, by name, as GIMP writes it."""
    return dict(re.findall(r'^\((\S+) "?(.*?)"?\)$', _last_values(desktop, job).read_text(), re.MULTILINE))


def leave_last_values(desktop, job, **values):
    _last_values(desktop, job).parent.mkdir(exist_ok=True)
    _last_values(desktop, job).write_text(
        "".join(f"({name} {json.dumps(values[name])})\n" for name in values)
    )


def _last_values(desktop, job):
    return desktop.gimp.profile.folder / f"plug-in-settings/GimpProcedureConfigRun-plug-in-quilt-{job}.last"


def outline(desktop, image):
    return desktop.gimp.call(stage.outline, image)


def shown(desktop, image):
    shape, data = desktop.gimp.call(stage.shown, image)
    return np.frombuffer(data, np.uint8).reshape(shape)


def new_layer(desktop, image, count):
    """The top layer's pixels, once the image has `count` layers."""
    wait_for(lambda: len(outline(desktop, image)[2:]) == count, "the new layer")
    shape, data = desktop.gimp.call(stage.top_layer, image)
    return np.frombuffer(data, np.uint8).reshape(shape)


def is_plain(pixels):
    return (pixels == pixels[0, 0]).all()


def has_brush_at(preview, x, y):
    """Its outline is a thin white ring, so it lies equally far off in all four directions."""
    white = (preview == 255).all(axis=2)
    rays = white[y, x:], white[y, :x][::-1], white[y:, x], white[:y, x][::-1]
    ring = np.all([ray[: min(map(len, rays))] for ray in rays], axis=0)
    return ring.any() and not ring[0]


class Dialog:
    """One of the plug-in's dialogs, opened from the menu, or by `keys`."""

    def __init__(self, desktop, title, keys=None):
        self.desktop, self.title, self._dragged = desktop, f"^{title}$", ()
        desktop.start_plugin(*(keys or ["alt+r", "q", "i" if title == "Make tile set" else title[0].lower()]))
        self.window = desktop.window(self.title)
        # Until its first painting, a window shows what lay under it.
        wait_for(lambda: is_plain(self.part((0, 0, PREVIEW[0], PREVIEW[3]))), "the dialog to be drawn")

    def part(self, box):
        left, top, _width, _height = self.desktop.geometry(self.window)
        return self.desktop.screenshot((left + box[0], top + box[1], *box[2:]))

    def press(self, *keys):
        self.desktop.press(self.window, *keys)

    def enter(self, field, number):
        self.press(f"alt+{field}", "ctrl+a", *str(number), "Tab")

    def point_at(self, x, y, *actions):
        left, top, _width, _height = self.desktop.geometry(self.window)
        self.desktop.xdotool("mousemove", left + x, top + y, *actions)

    def drag(self, *points, button=1):
        """Through points of the preview. The pointer then leaves it, and takes the brush's outline along."""
        self._dragged = points
        self._in_preview(points[0], "mousedown", button)
        for point in points[1:]:
            self._in_preview(point, "sleep", 0.1)
        self.desktop.xdotool("mouseup", button, "mousemove", *SCREEN)

    def wheel(self, point, clicks):
        """Zoom in at a point of the preview, or with negative `clicks`, out."""
        self._in_preview(point, "click", "--repeat", abs(clicks), "--delay", 60, 4 if clicks > 0 else 5)
        self.desktop.xdotool("mousemove", *SCREEN)

    def _in_preview(self, point, *actions):
        self.point_at(PREVIEW[0] + point[0], PREVIEW[1] + point[1], *actions)

    def shows(self, expected, what):
        wait_for(lambda: np.array_equal(self.picture(), expected) and not self.is_busy(), what)

    def picture(self):
        """What the preview area holds now, less the surround of a picture."""
        area = self.part(PREVIEW)
        drawn = (area != SURROUND).any(axis=2)
        return area[drawn.any(axis=1)][:, drawn.any(axis=0)]

    def shows_message(self):
        picture = self.picture()
        plain = picture.size and (picture == picture[0, 0]).all(axis=2).mean()
        return 0.8 < plain < 1 and picture.shape[:2] == (PREVIEW[3], PREVIEW[2])

    def is_busy(self):
        """Whether the progress bar shows, or the dialog has yet to hear that the last stroke is over."""
        dialog = self.part((0, 0, *SCREEN))
        outlined = any(has_brush_at(cut(dialog, PREVIEW), *point) for point in self._dragged)
        return outlined or not is_plain(cut(dialog, PROGRESS))

    def preview(self, shape=None, unlike=None):
        """Wait for a finished picture, of this (height, width) or unlike an earlier one."""

        def arrived():
            picture = self.picture()
            wanted = picture.shape[:2] == shape if shape else picture.size and not self.shows_message()
            finished = wanted and picture.std() > 5 and not self.is_busy()
            settled = finished and np.array_equal(picture, self.picture())
            return [picture] if settled and not np.array_equal(picture, unlike) else None

        return wait_for(arrived, f"a preview of shape {shape}")[0]

    def close(self, key):
        self.press(key)
        wait_for(lambda: not self.desktop.windows(self.title), "the dialog to close")

    def ok(self):
        self.close("alt+o")
        self.desktop.wait_for_plugin_to_end()
