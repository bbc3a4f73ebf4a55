"""The plug-in's end of the pipe: start a worker, send it pixels and requests, read its replies."""

from __future__ import annotations

import contextlib
import subprocess
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import IO, cast

from gimp_plugin.errors import CancelledError, WorkerError
from gimp_plugin.i18n import _
from gimp_plugin.link import discovery, launch, repair
from gimp_plugin.link.protocol import Header, Message, ProtocolError, read_message, write_message
from quiltcore.errors import QuiltError

_SERVE = "from gimp_plugin.worker.server import main; main()"
_KILLED = -9  # by SIGKILL, as when memory runs out
_WINDOWS_FAULTS = 0xC0000000  # an exit status from here up is that of a crash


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
                **launch.process_options(self._python),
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
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=2)  # or the status would be that of our own kill
        self.close()
        last_words = b"".join(self._last_words).decode(errors="replace").strip()
        text = _("The quilting process ({python}) stopped. {reason}")
        return WorkerError(
            text.format(python=self._python, reason=_cause(self._process.returncode, last_words))
        )


def _cause(status: int, last_words: str) -> str:
    if status == _KILLED:
        return _("It was killed, perhaps for lack of memory. Try again, or with a smaller size.")
    if 0 <= status < _WINDOWS_FAULTS and last_words:
        return last_words
    if status == 1:  # without a word: ended by another program on Windows
        return _("It was killed. Try again.")
    code = f"signal {-status}" if status < 0 else f"code {status:#x}"
    text = _("It crashed with {code}, so that Python or its NumPy may be damaged. {last_words}")
    return text.format(code=code, last_words=last_words).strip()


def start_worker(plugin_folder: Path) -> Worker:
    """Start a worker under the installer's Python, or else under any that has NumPy."""
    text = _("Quilting needs Python 3.10 or later with NumPy 1.24 or later, and found none.")
    if recorded := launch.read_record(plugin_folder):
        try:
            return Worker(plugin_folder, recorded)
        except WorkerError as error:
            text = f"{text} {error}"
    if found := discovery.find_python():
        return Worker(plugin_folder, found)
    raise WorkerError(f"{text}\n\n{repair.advice(plugin_folder)}")


def prove(plugin_folder: Path, python: str, path: Sequence[str] = ()) -> None:
    """Run a tiny job through the worker in `plugin_folder`. Raises `WorkerError` if anything is wrong."""
    side, size = 24, (40, 48)
    sample = bytes(index * 37 % 101 * 2 for index in range(side * side * 3))
    result = bytearray()
    with Worker(plugin_folder, launch.Interpreter(python, tuple(path))) as worker:
        worker.put("sample", (side, side, 3), "uint8", [sample])
        job = {
            "name": "synthesize",
            "maps": [[["sample"]]],
            "size": size,
            "options": {"seed": 1, "light": "keep", "straighten": "none"},
        }
        worker.ask({"do": "run", "job": job})
        worker.ask({"do": "render", "sources": ["sample"]}, lambda band: result.extend(band.payload))
    if len(result) != size[0] * size[1] * 3 or not set(result) <= set(sample):
        raise WorkerError(_("A test job under {python} gave wrong pixels.").format(python=python))
