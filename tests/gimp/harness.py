"""Install the plug-in into a fresh profile, start a real GIMP on it, and call functions inside that GIMP."""

import contextlib
import os
import signal
import subprocess
import tempfile
import time
from multiprocessing.connection import Connection
from pathlib import Path
from socket import AF_UNIX, socket

from tests.gimp.machine import CHECKOUT, PYTHON, TEST_PACKAGES, find_machine

PATIENCE = 180  # seconds; reached only when something is broken, however loaded the machine
GIMPRC = '(check-updates no)\n(show-welcome-dialog no)\n(config-version "3.0.4")\n'


class Profile:
    """A home folder with a GIMP profile in it."""

    def __init__(self, home):
        self.home = Path(home)
        self.folder = self.home / "gimp profile é 質"
        self.plugin = self.folder / "plug-ins" / "quilting"
        self.folder.mkdir(parents=True)
        (self.folder / "gimprc").write_text(GIMPRC)
        self.environment = {"HOME": self.home, "GIMP3_DIRECTORY": self.folder}

    def run(self, *words, **environment):
        return find_machine().run(*words, **{**self.environment, **environment})

    def install(self, *flags, **environment):
        self.run(PYTHON, CHECKOUT / "install.py", *flags, **environment)
        return self


class RunningGimp:
    """A GIMP that stays up between calls, since it takes seconds to start. It has windows given `DISPLAY`."""

    def __init__(self, profile, *flags, **environment):
        self.profile = profile
        self.log = profile.home / "gimp.log"
        program = ["gimp", "--new-instance", "--no-splash"] if "DISPLAY" in environment else ["gimp-console"]
        with tempfile.TemporaryDirectory() as folder, socket(AF_UNIX) as door, self.log.open("w") as log:
            address = f"{folder}/door"
            door.bind(address)
            door.listen()
            # The installed core is the one to compare with. Last on the path, the host's packages lend
            # pytest, but not a NumPy built for another Python.
            folders = [str(folder) for folder in (profile.plugin, CHECKOUT, TEST_PACKAGES)]
            code = (
                f"import sys; sys.path += {folders!r}\nfrom tests.gimp.agent import serve; serve({address!r})"
            )
            words = [*program, *flags, "--batch-interpreter=python-fu-eval", "-b", code, "--quit"]
            command = find_machine().command(*words, **{**profile.environment, **environment})
            self.process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            )
            door.settimeout(PATIENCE)
            try:
                self.agent = Connection(door.accept()[0].detach())
            except TimeoutError:
                self.stop()
                raise RuntimeError(f"GIMP did not start:\n{self.log.read_text()}") from None

    def __enter__(self):
        return self

    def __exit__(self, *_exception):
        self.stop()

    def call(self, function, *arguments, **keywords):
        """Run a module-level function inside GIMP. Arguments and result must be plain values."""
        self.agent.send((function.__module__, function.__name__, arguments, keywords))
        assert self.agent.poll(PATIENCE), f"GIMP hangs:\n{self.log.read_text()[-3000:]}"
        failure, value = self.agent.recv()
        assert not failure, f"inside GIMP:\n{failure}"
        return value

    def stop(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def processes_of(plugin_folder):
    """The ids of the plug-in's running processes, as (entry scripts, workers)."""
    entries, workers = [], []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            words = (process / "cmdline").read_bytes().split(b"\0")
            if os.fsencode(plugin_folder / "quilting.py") in words:
                entries.append(int(process.name))
            elif os.fsencode(plugin_folder) in words:
                workers.append(int(process.name))
    return entries, workers


def wait_for(condition, what, patience=PATIENCE / 3):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value
