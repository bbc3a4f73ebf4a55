"""The worker's main loop: read requests, answer them, and say what went wrong."""

from __future__ import annotations

import os
import sys
import threading
from queue import Queue
from typing import IO

import numpy as np

from gimp_plugin.errors import CancelledError, explain
from gimp_plugin.link.launch import OLDEST_NUMPY
from gimp_plugin.link.protocol import Header, Message, ProtocolError, read_message, write_message
from gimp_plugin.worker.session import Session
from quiltcore import QuiltError

_REQUESTS = ("allocate", "keep", "run", "render", "seams", "widening", "picture", "replaced", "avoided")


class Server:
    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        self._requests = requests
        self._replies = replies
        self._queue: Queue[tuple[int, Message]] = Queue(maxsize=4)
        self._cancels_received = 0
        self._cancels_before_request = 0
        self._session = Session(self._reply, self._check)

    def serve(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        self._reply({"numpy": np.__version__})
        while True:
            self._cancels_before_request, (header, payload) = self._queue.get()
            if header.get("do") == "append":
                self._session.append(header["name"], payload)
            else:
                self._reply(self._answer(header))

    def _listen(self) -> None:
        """Read on a thread of its own, to hear of a cancel, or of the plug-in's death, in mid-job."""
        status = 1
        try:
            while message := read_message(self._requests):
                if message.header.get("do") == "cancel":
                    self._cancels_received += 1
                else:
                    self._queue.put((self._cancels_received, message))
            status = 0
        except ProtocolError as error:
            print(error, file=sys.stderr, flush=True)
        finally:
            os._exit(status)

    def _answer(self, request: Header) -> Header:
        try:
            name = request.pop("do", None)
            if name not in _REQUESTS:
                raise ProtocolError(f"{name!r} is not a request.")
            return {**(getattr(self._session, name)(**request) or {}), "end": "done"}
        except CancelledError:
            return {"end": "cancelled"}
        except Exception as error:
            verdict = "refused" if isinstance(error, QuiltError) else "failed"
            return {"end": verdict, "message": explain(error)}

    def _check(self) -> None:
        if self._cancels_received > self._cancels_before_request:
            raise CancelledError

    def _reply(self, header: Header, payload: bytes = b"") -> None:
        write_message(self._replies, header, payload)


def main() -> None:
    if tuple(map(int, np.__version__.split(".")[:2])) < OLDEST_NUMPY:
        sys.exit(f"Its NumPy, {np.__version__}, is too old.")
    # Work on private copies of the pipes: a stray print must not land among the replies, and on Windows,
    # loading a library can hang while a thread reads the standard input.
    requests, replies = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    Server(requests, replies).serve()
