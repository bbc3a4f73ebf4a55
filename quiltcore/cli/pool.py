"""Carry out requests side by side, in processes that take one after another.

Small jobs keep only one core busy, and in a process of its own, not even a crash costs another job.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import traceback
from collections.abc import Generator, Mapping
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import replace
from io import StringIO
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, NamedTuple

from quiltcore.cli import process
from quiltcore.cli.console import printable
from quiltcore.cli.files.outputs import remove_drafts
from quiltcore.cli.request import Request
from quiltcore.cli.run import run
from quiltcore.cli.signals import stoppable
from quiltcore.engine.run import usable_cores

_MOST_AT_ONCE = 4  # each holds a whole job in memory; further cores become their threads


class Outcome(NamedTuple):
    status: int
    result: str  # what a single command prints on standard output
    notes: str  # and on standard error

    @classmethod
    def of_error(cls, text: str) -> Outcome:
        return cls(process.BAD_INPUT, "", f"quiltcore: error: {printable(text)}\n")


def outcomes(
    requests: Mapping[Path, Request], cores: int | None
) -> Generator[tuple[Path, Outcome], None, None]:
    """In the order in which they finish. Closing this stops the processes, and waits for them to tidy up."""
    cores = cores or usable_cores()
    at_once = min(cores, len(requests), _MOST_AT_ONCE)
    waiting = list(requests)[::-1]
    idle: list[Any] = []  # pipes, whose class depends on the system
    busy: dict[Any, Path] = {}
    workers: dict[Any, Any] = {}  # by their pipes
    try:
        while waiting or busy:
            while waiting and len(busy) < at_once:
                pipe = idle.pop() if idle else _start(workers)
                busy[pipe] = waiting.pop()
                request = requests[busy[pipe]]
                with suppress(OSError):  # if it has died, that shows below
                    pipe.send(replace(request, options=request.options | {"workers": cores // at_once}))
            # On Windows, the pipe of a process that dies as it starts stays open.
            ready = wait([*busy, *(workers[pipe].sentinel for pipe in busy)])
            for pipe in [pipe for pipe in busy if pipe in ready or workers[pipe].sentinel in ready]:
                subject, outcome = busy.pop(pipe), None
                with suppress(EOFError, OSError):
                    if pipe.poll():
                        outcome = pipe.recv()
                        idle.append(pipe)
                yield subject, outcome or _after_death(workers[pipe], requests[subject])
    finally:
        for pipe, worker in workers.items():
            # On Windows that would be no signal, but the end. There, Ctrl-C reaches each by itself.
            if pipe in busy and os.name != "nt":
                worker.terminate()
            pipe.close()
        for worker in workers.values():
            worker.join()


def _after_death(worker: Any, request: Request) -> Outcome:
    worker.join()
    remove_drafts(worker.pid, request.out)
    cause = {-each: each.name for each in signal.Signals}.get(worker.exitcode, f"status {worker.exitcode}")
    if cause == "SIGKILL":
        return Outcome.of_error("A job was killed (SIGKILL). If memory ran out, try --workers 1.")
    return Outcome.of_error(f"A job's process ended early ({cause}).")


def _start(workers: dict[Any, Any]) -> Any:
    context = multiprocessing.get_context("spawn")  # the same on every system, and safe beside threads
    ours, its_own = context.Pipe()
    worker = context.Process(target=_serve, args=[its_own])
    # Inherited, this spares a traceback from each process that Ctrl-C finds starting.
    earlier = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        worker.start()
        workers[ours] = worker
    finally:
        signal.signal(signal.SIGINT, earlier)
    its_own.close()
    return ours


def _serve(pipe: Any) -> None:
    process.open_closed_streams()
    with suppress(EOFError, ConnectionError, KeyboardInterrupt), stoppable():
        process.load_quickly()
        while True:
            pipe.send(_outcome(pipe.recv()))


def _outcome(request: Request) -> Outcome:
    with redirect_stdout(StringIO()) as result, redirect_stderr(StringIO()) as notes:
        try:
            status = process.status_of(lambda: run(request))
        except Exception:  # a bug, which a command of its own would show in the same way
            traceback.print_exc()
            status = process.SOME_FAILED
    return Outcome(status, result.getvalue(), notes.getvalue())
