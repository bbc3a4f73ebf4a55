import doctest
import inspect
import re
from pathlib import Path

import pytest

import quiltcore
from quiltcore.schema.options import OPTIONS

CHECKOUT = Path(__file__).parents[2]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def test_the_python_examples_run():
    examples = re.findall(r"```python\n(.*?)```", (CHECKOUT / "docs/python.md").read_text("utf-8"), re.DOTALL)
    names = {}
    exec("\n".join(examples), names)
    assert names["portrait"].shape == (256, 256) and names["extended"].shape == (260, 260)


def test_the_manual_names_every_option():
    page = (CHECKOUT / "docs/options.md").read_text("utf-8")
    assert [name for name in OPTIONS if f"`{name}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_pictures_exist(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_headings(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text("utf-8")):
        headings = re.findall(
            r"^#+ (.*)", (page.parent / (path or page.name)).read_text("utf-8"), re.MULTILINE
        )
        assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_architecture_names_every_folder_and_rule():
    page = (CHECKOUT / "docs/architecture.md").read_text("utf-8")
    packages = [
        path for top in ("quiltcore", "gimp_plugin") for path in (CHECKOUT / top).glob("*/__init__.py")
    ]
    choice = "".join(path.read_text("utf-8") for path in (CHECKOUT / "quiltcore/choice").glob("*.py"))
    names = [f"{path.parent.name}/" for path in packages] + re.findall(r"class (\w+)\(Rule\)", choice)
    assert "Wear" in names and [name for name in names if f"`{name}`" not in page] == []


@pytest.mark.parametrize(
    "job", [quiltcore.synthesize, quiltcore.transfer, quiltcore.fill, quiltcore.make_tileable]
)
def test_the_docstring_examples_run(job):
    failed, attempted = doctest.testmod(inspect.getmodule(job))
    assert attempted and not failed
