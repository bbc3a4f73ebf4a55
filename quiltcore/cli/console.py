"""What the command says on standard error: notes, errors and the progress bar."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TextIO

_BAR_WIDTH = 30


def write(stream: TextIO, text: str) -> None:
    """A broken pipe or a full disk ends the talk, but not the work."""
    try:
        stream.write(text)
        stream.flush()
    except OSError:
        with open(os.devnull, "w") as sink:  # or Python fails on what is left, as it exits
            os.dup2(sink.fileno(), stream.fileno())


def printable(text: str) -> str:
    """One line, whatever control characters a file's name or a library's message holds."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def say(text: str) -> None:
    write(sys.stderr, f"quiltcore: {printable(text)}\n")


def note(text: str) -> None:
    say(f"note: {text}")


def note_first_frame(path: Path) -> None:
    note(f"'{path}' has several frames or pages. The first is used.")


@contextmanager
def without_native_messages() -> Iterator[None]:
    """Libtiff and OpenEXR print their complaints themselves, beside the errors that they raise."""
    sys.stdout.flush()
    sys.stderr.flush()
    originals = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    try:
        with open(os.devnull, "w") as sink, redirect_stdout(sink):
            for descriptor in originals:
                os.dup2(sink.fileno(), descriptor)
            yield
    finally:
        for descriptor, original in originals.items():
            os.dup2(original, descriptor)
            os.close(original)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None] | None]:
    """A `progress` callback that draws on a terminal and wipes its line after; None when redirected."""
    if not sys.stderr.isatty():
        yield None
        return
    shown = ""

    def draw(fraction: float) -> None:
        nonlocal shown
        line = f"{label} [{'#' * int(fraction * _BAR_WIDTH):.<{_BAR_WIDTH}}] {fraction:4.0%}"
        if line != shown:
            shown = line
            write(sys.stderr, f"\r{line}")

    try:
        draw(0)
        yield draw
    finally:
        write(sys.stderr, f"\r{' ' * len(shown)}\r")
