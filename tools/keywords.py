"""Write the options' types into `schema/keywords.py`. A type checker cannot derive them as all else does."""

from __future__ import annotations

import json
from pathlib import Path

from quiltcore.schema import keywords
from quiltcore.schema.options import JOBS, Option, options_for

PATH = Path(keywords.__file__)
MARK = "# `make keywords` writes all that follows, from `options`.\n"
_NUMBERS = {
    "int": "int",
    "float": "float",
    "scale": "float",
    "pair": "Size",
    "weights": "Weights",
    "tilt": "Tilt",
}


def text() -> str:
    lines = {job: [_line(name, option, job) for name, option in options_for(job).items()] for job in JOBS}
    shared = [line for line in lines[JOBS[0]] if all(line in each for each in lines.values())]
    classes = {"_Shared(TypedDict": shared}
    classes |= {
        f"{job.title()}Options(_Shared": [each for each in lines[job] if each not in shared] for job in JOBS
    }
    written = "\n\n".join(f"class {name}, total=False):\n{''.join(own)}" for name, own in classes.items())
    return PATH.read_text(encoding="utf-8").partition(MARK)[0] + MARK + written


def _line(name: str, option: Option, job: str) -> str:
    choices = option.choices_for(job)
    types = [f"Literal{json.dumps(list(choices))}" if choices else "", _NUMBERS.get(option.kind, "")]
    return f"    {name}: {' | '.join(filter(None, [*types, 'bool' * (name == 'tile'), 'None']))}\n"


if __name__ == "__main__":
    PATH.write_text(text(), encoding="utf-8")
