"""A copy of quiltcore to time: the checkout's, or that of a git revision."""

from __future__ import annotations

import io
import math
import os
import pickle
import shutil
import subprocess
import sys
import time
import zipfile
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from benchmarks.call import Call

CHECKOUT = Path(__file__).resolve().parents[1]
PATIENCE = 90  # seconds, for one run of a job


class Cost(NamedTuple):
    seconds: float  # infinite if it was stopped, and NaN if the revision lacks the job
    peak: int = 0  # bytes


def run(command: list[str], folder: Path, repeats: int = 1) -> tuple[float, str]:
    """The seconds that a command takes in a folder, and what it prints."""
    # The command keeps a list of the files that it wrote. These do not belong in the user's.
    environment = os.environ | {"XDG_CACHE_HOME": str(folder)}
    environment["PYTHONPATH"] = f"{folder}{os.pathsep}{CHECKOUT}"
    start = time.perf_counter()
    try:
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True, timeout=PATIENCE * repeats
        )
    except subprocess.TimeoutExpired:
        return math.inf, ""
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed with the exit code {done.returncode}.\n{done.stderr}")
    return time.perf_counter() - start, done.stdout


class Version:
    """Lives in `folder`, which its processes search before the checkout."""

    def __init__(self, folder: Path, revision: str | None = None) -> None:
        self.name, self._folder = revision or "Quilting", folder
        if revision is None:
            shutil.copytree(CHECKOUT / "quiltcore", folder / "quiltcore")
        else:
            archive = subprocess.run(
                ["git", "archive", "--format=zip", revision, "quiltcore"], cwd=CHECKOUT, capture_output=True
            )
            if archive.returncode:
                raise SystemExit(f"Git has no quiltcore at {revision!r}. Name a commit, a branch or a tag.")
            zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        self._python("compileall", "-q", "quiltcore")  # as pip does

    def command_seconds(self, words: list[str]) -> float:
        return self._python("quiltcore", *words, "--seed", "1", *self._automatic_light)[0]

    def cost(self, call: Call) -> Cost:
        with open(self._folder / "call.pickle", "wb") as file:
            pickle.dump(call, file, protocol=5)  # which loads arrays without a second copy
        seconds, printed = self._python("benchmarks.call", "call.pickle", repeats=call.repeats)
        if seconds == math.inf:
            return Cost(seconds)
        best, peak = printed.split()
        return Cost(math.nan) if best == "nan" else Cost(float(best), int(peak))

    @cached_property
    def _automatic_light(self) -> list[str]:
        return ["--light", "auto"] if "--light" in self._python("quiltcore", "fill", "--help")[1] else []

    def _python(self, module: str, *words: str, repeats: int = 1) -> tuple[float, str]:
        return run([sys.executable, "-m", module, *words], self._folder, repeats)
