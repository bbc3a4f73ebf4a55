import pydoc
import re
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

import quiltcore
import tools.keywords
from quiltcore.schema import keywords
from quiltcore.schema.options import JOBS, options_for
from quiltcore.schema.traits import TRAITS

MISTAKES = ["pach=32", 'flips="sideways"', "likeness=0.5", 'scale="large"', 'seed="1"']
CALLS = [
    'patch=(32, 48), flips="all", tile=True, light="auto", straighten=(30, 0), scale=0.5, seed=None',
    *MISTAKES,
]


def words_in(hint):
    return set(get_args(hint)) if get_origin(hint) is Literal else set().union(*map(words_in, get_args(hint)))


@pytest.mark.parametrize("job", JOBS)
def test_the_keywords_are_the_options_with_their_choices(job):
    hints = get_type_hints(getattr(keywords, f"{job.title()}Options"))
    expected = {name: set(option.choices_for(job)) for name, option in options_for(job).items()}
    assert {name: words_in(hint) for name, hint in hints.items()} == expected


def test_the_keywords_are_up_to_date():
    assert tools.keywords.PATH.read_text(encoding="utf-8") == tools.keywords.text(), "Run make keywords."


@pytest.mark.parametrize("job", JOBS)
def test_help_lists_the_options(job):
    text = pydoc.render_doc(getattr(quiltcore, TRAITS[job].function))
    assert all(f"{name}={option.default_for(job)!r} : " in text for name, option in options_for(job).items())


def test_mypy_finds_each_mistake(tmp_path, monkeypatch):
    mypy = pytest.importorskip("mypy.api")
    monkeypatch.chdir(Path(__file__).parents[2])
    script = tmp_path / "script.py"
    script.write_text(
        "import quiltcore\n" + "".join(f"quiltcore.synthesize([], 9, {each})\n" for each in CALLS)
    )
    report = mypy.run([str(script), "--cache-dir", str(tmp_path)])[0]
    faulty = set(map(int, re.findall(r":(\d+): error:", report)))
    assert faulty == set(range(3, 3 + len(MISTAKES))), report
