"""Time quiltcore and measure its memory, and print the tables of docs/performance.md."""

from __future__ import annotations

import argparse
import compileall
import math
import platform
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from benchmarks.call import CHECKOUT, PATIENCE, run
from benchmarks.cases import COMMANDS, ERRORS, GIANTS, RACES, SCALING, Change, Command, Job, Race
from benchmarks.photos import pictures
from benchmarks.textbook import textbook_seconds
from quiltcore import synthesize
from quiltcore.engine.run import usable_cores

REPEATS = 3
Row = dict[str, str]  # cells by heading


@dataclass
class Bench:
    scratch: Path
    samples: Path | None


def duration(seconds: float, ours: float = math.inf) -> str:
    """With how many times `ours` it is."""
    if seconds == math.inf:
        return f"over {PATIENCE} s"
    return f"{seconds:.{2 if seconds < 10 else 1}f} s" + (
        f" ({seconds / ours:.1f}x)" if ours < math.inf else ""
    )


def beside(times: Mapping[str, float]) -> Row:
    """The first time, and the others against it."""
    (first, ours), *others = times.items()
    return {first: duration(ours)} | {name: duration(seconds, ours) for name, seconds in others}


def command_row(bench: Bench, case: Command) -> Row:
    files, out = [], str(bench.scratch / "out.ppm")
    for number, picture in enumerate(case.inputs()):
        is_mask = picture.dtype == bool
        files.append(str(bench.scratch / f"{number}.{'png' if is_mask else 'jpg'}"))
        Image.fromarray(picture * np.uint8(255) if is_mask else picture).save(files[-1], quality=92)
    job, *flags = case.ours.split()
    command = [sys.executable, "-m", "quiltcore", job, *files, out, *flags, "--seed=1", "--overwrite"]
    times = {"Quilting": min(run(command, bench.scratch)[0] for _ in range(REPEATS))}
    if shutil.which("gmic"):
        times["G'MIC"] = run(["gmic", *files, *case.gmic.split(), "-o", out], bench.scratch)[0]
    return {"Command": case.label} | beside(times)


def giant_row(bench: Bench, case: Job) -> Row:
    seconds, peak = case.call().cost(bench.scratch)
    return {"Job": case.label, "Time": duration(seconds), "Peak memory": f"{peak / 1e6:.0f} MB"}


def race_row(bench: Bench, case: Race) -> Row:
    call = case.call()
    times = {"Quilting": call.cost(bench.scratch)[0]}
    times["Textbook"] = min(
        textbook_seconds(call.arguments[0], case.result, case.patch, case.overlap, case.passes)
        for _ in range(REPEATS)
    )
    exact = call.with_options(search="exact")._replace(repeats=1)
    times["`search=exact`"] = exact.cost(bench.scratch)[0]
    label = f"{call.function}, {case.sample} to {case.result} px"
    return {"Job": label, "Patch, overlap": f"{case.patch}, {case.overlap}"} | beside(times)


def scaling_row(bench: Bench, case: Change) -> Row:
    calls = [call._replace(repeats=1) for call in case.calls()]
    before, after = np.min([[call.cost(bench.scratch)[0] for call in calls] for _ in range(REPEATS)], 0)
    return {"Change": case.label} | beside({"Before": before, "After": after})


def error_row(bench: Bench, options: dict[str, Any]) -> Row:
    ratios = {}
    for name, sample in pictures(bench.samples).items():
        fast = synthesize(sample, 768, search="fast", seed=1, **options)
        exact = synthesize(sample, 768, search="exact", seed=1, **options)
        ratios[name] = fast.stats.mean_error / exact.stats.mean_error
    worst = max(ratios, key=ratios.__getitem__)
    return {
        "Patch": str(options.get("patch", "automatic")),
        "Overlap error of `fast` against `exact`": f"{np.mean(list(ratios.values())):.2f}x",
        "At worst": f"{ratios[worst]:.2f}x, on {worst}",
    }


TABLES: dict[str, tuple[Mapping[str, Any], Callable[[Bench, Any], Row]]] = {
    "commands": (COMMANDS, command_row),
    "giants": (GIANTS, giant_row),
    "races": (RACES, race_row),
    "scaling": (SCALING, scaling_row),
    "errors": (ERRORS, error_row),
}


def print_tables(bench: Bench, wanted: list[str]) -> None:
    for table, (cases, measure) in TABLES.items():
        for number, name in enumerate(name for name in cases if table in wanted or name in wanted):
            row = measure(bench, cases[name])
            if number == 0:
                print(f"\n| {' | '.join(row)} |\n|{'---|' * len(row)}")
            print(f"| {' | '.join(row.values())} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="tables, and their cases:\n"
        + "\n".join(f"  {table:10}{' '.join(cases)}" for table, (cases, _) in TABLES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    names = [*TABLES, *(name for cases, _ in TABLES.values() for name in cases)]
    parser.add_argument(
        "--only", nargs="+", choices=names, default=list(TABLES), metavar="NAME", help="tables or cases"
    )
    parser.add_argument("--folder", type=Path, help="the samples on which to compare fast with exact")
    arguments = parser.parse_args()
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {usable_cores()} cores")
    with tempfile.TemporaryDirectory() as folder:
        compileall.compile_dir(CHECKOUT / "quiltcore", quiet=1)  # as pip does
        print_tables(Bench(Path(folder), arguments.folder), arguments.only)


if __name__ == "__main__":
    main()
