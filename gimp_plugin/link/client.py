"""The plug-in's end of the pipe: start a worker, send it pixels and requests, read its replies."""

from __future__ import annotations

import contextlib
import os
import subprocess
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import IO, cast

from gimp_plugin.errors import CancelledError, WorkerError
from gimp_plugin.i18n import _
from gimp_plugin.link import launch
from gimp_plugin.link.protocol import Header, Message, ProtocolError, read_message, write_message
from quiltcore.errors import QuiltError

_SERVE = "from gimp_plugin.worker.server import main; main()"


class Worker:
    """A running worker. One thread at a time may use it; any thread may call `cancel` and `close`."""

    def __init__(self, plugin_folder: Path, interpreter: launch.Interpreter) -> None:
        self._python = interpreter.python
        try:
            self._process = subprocess.Popen(
                interpreter.command(_SERVE, plugin_folder),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                **launch.process_options(),
            )
        except OSError as error:
            text = _("The Python at {python} cannot be started: {reason}.")
            raise WorkerError(text.format(python=self._python, reason=error.strerror)) from error
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        self._sending = threading.Lock()
        self._last_words: deque[bytes] = deque(maxlen=1)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        self.numpy_version: str = self._receive().header["numpy"]

    def __enter__(self) -> Worker:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def put(self, name: str, shape: Sequence[int], dtype: str, bands: Iterable[bytes]) -> None:
        """Have the worker keep an array, sent from top to bottom."""
        self.ask({"do": "allocate", "name": name, "shape": shape, "dtype": dtype})
        for band in bands:
            self._send({"do": "append", "name": name}, band)

    def ask(self, request: Header, on_reply: Callable[[Message], None] = lambda reply: None) -> Header:
        """Send a request, pass each progress report or band to `on_reply`, and return the last reply."""
        self._send(request)
        while "end" not in (reply := self._receive()).header:
            on_reply(reply)
        if reply.header["end"] == "done":
            return reply.header
        error = {"refused": QuiltError, "cancelled": CancelledError}.get(reply.header["end"], WorkerError)
        raise error(reply.header.get("message"))

    def cancel(self) -> None:
        """Make the request in progress, if there is one, raise `CancelledError`."""
        with contextlib.suppress(WorkerError):
            self._send({"do": "cancel"})

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        with self._sending, contextlib.suppress(OSError):
            self._requests.close()
        self._replies.close()

    def _send(self, header: Header, payload: bytes = b"") -> None:
        try:
            with self._sending:
                write_message(self._requests, header, payload)
        except (OSError, ValueError) as error:
            raise self._death() from error

    def _receive(self) -> Message:
        try:
            message = read_message(self._replies)
        except (OSError, ValueError, ProtocolError) as error:
            raise self._death() from error
        if message is None:
            raise self._death()
        return message

    def _listen(self) -> None:
        with cast(IO[bytes], self._process.stderr) as errors:
            self._last_words.extend(filter(bytes.strip, errors))

    def _death(self) -> WorkerError:
        self._listener.join(timeout=2)
        self.close()
        if self._last_words and self._process.returncode > 0:
            reason = self._last_words[0].decode(errors="replace").strip()
        else:
            reason = _("It was killed, perhaps for lack of memory. Try again, or with a smaller size.")
        text = _("The quilting process ({python}) stopped. {reason}")
        return WorkerError(text.format(python=self._python, reason=reason))


def start_worker(plugin_folder: Path) -> Worker:
    """Start a worker under the installer's Python, or else under any that has NumPy."""
    text = _("Quilting needs Python 3.10 or later with NumPy 1.24 or later, and found none.")
    if recorded := launch.read_record(plugin_folder):
        try:
            return Worker(plugin_folder, recorded)
        except WorkerError as error:
            text = f"{text} {error}"
    if found := launch.find_python():
        return Worker(plugin_folder, found)
    way_out = _("To set one up, run this in a terminal, then try again:")
    python = "py" if os.name == "nt" else "python3"
    raise WorkerError(f'{text}\n\n{way_out}\n{python} "{plugin_folder / "install.py"}"')


def prove(plugin_folder: Path, python: str, path: Sequence[str] = ()) -> None:
    """Run a tiny job through the worker in `plugin_folder`. Raises `WorkerError` if anything is wrong."""
    side, size = 24, (40, 48)
    sample = bytes(index * 37 % 101 * 2 for index in range(side * side))
    result = bytearray()
    with Worker(plugin_folder, launch.Interpreter(python, tuple(path))) as worker:
        worker.put("sample", (side, side, 1), "uint8", [sample])
        job = {"name": "synthesize", "sample": "sample", "size": size, "options": {"seed": 1}}
        worker.ask({"do": "run", "job": job})
        worker.ask({"do": "render", "sources": ["sample"]}, lambda band: result.extend(band.payload))
    if len(result) != size[0] * size[1] or not set(result) <= set(sample):
        raise WorkerError(_("A test job under {python} gave wrong pixels.").format(python=python))
