"""Imports run one way: a part of a package may import only the parts before it."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

CHECKOUT = Path(__file__).parents[1]
ORDERS = {
    "quiltcore": "errors schema imaging sample search choice cut engine render stats quilt jobs studio "
    "cli __main__",
    "gimp_plugin": "i18n errors link worker host procedures dialog resume plugin quilting",
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def modules(folder):
    return sorted((CHECKOUT / folder).rglob("*.py"))


@pytest.mark.parametrize("package", ORDERS)
def test_no_part_imports_a_later_one(package):
    order = ORDERS[package].split()
    for path in modules(package):
        part = path.relative_to(CHECKOUT / package).parts[0].removesuffix(".py")
        if part != "__init__":
            assert part in order, f"Give {part} its place in the order."
            used = {name[1] for name in imports(path) if name[0] == package and name[1:]}
            assert not used & set(order[order.index(part) + 1 :]), path


@pytest.mark.parametrize("package", [*ORDERS, "installer"])
def test_no_modules_import_each_other_in_a_circle(package):
    """Also by way of a function's body, or only for the type checker."""
    paths = {path.relative_to(CHECKOUT).with_suffix("").parts: path for path in modules(package)}
    paths = {name: path for name, path in paths.items() if name[-1] != "__init__"}
    used = {
        name: {tuple(each[:end]) for each in imports(path) for end in (-1, None)}
        for name, path in paths.items()
    }
    assert len(
        list(TopologicalSorter({name: used[name] & paths.keys() for name in paths}).static_order())
    ) == len(paths)


@pytest.mark.parametrize(
    ("folder", "but", "forbidden"),
    [
        ("quiltcore", None, {"gi", "gimp_plugin", "installer", "scipy", "skimage"}),
        ("quiltcore", "cli", {"PIL", "png", "tifffile", "imagecodecs", "OpenEXR"}),
        ("quiltcore/schema", None, {"numpy"}),
        ("gimp_plugin", "worker", {"numpy"}),
        ("gimp_plugin/worker", None, {"gi"}),
        ("gimp_plugin/link", None, {"gi"}),
        ("installer", None, {"gi", "numpy"}),
    ],
)
def test_each_side_imports_only_what_it_can_count_on(folder, but, forbidden):
    for path in modules(folder):
        if but not in path.relative_to(CHECKOUT).parts:
            assert not {name[0] for name in imports(path)} & forbidden, path


@pytest.mark.parametrize("package", ORDERS)
def test_folders_are_shallow_enough_for_gimp_to_migrate(package):
    # GIMP copies five levels: plug-ins, quilting, the package, and two more.
    assert max(len(path.relative_to(CHECKOUT / package).parts) for path in modules(package)) <= 3


@pytest.mark.parametrize(
    ("words", "others"),
    [
        (["tileable", "in.png"], ("jobs.synthesize", "jobs.fill")),
        (["synthesize", "in.png", "--size=200"], ("jobs.tiles", "jobs.fill")),
        (["fill", "in.png", "hole.png"], ("jobs.synthesize", "jobs.tiles")),
    ],
)
def test_a_command_loads_only_what_it_uses(words, others, tmp_path):
    shaded = np.random.default_rng(0).integers(100, 200, (150, 150, 3)) * np.linspace(0.5, 1, 150)[:, None]
    Image.fromarray(shaded.astype(np.uint8)).save(tmp_path / "in.png")
    Image.fromarray(np.pad(np.ones((30, 30), bool), 60)).save(tmp_path / "hole.png")
    command = [
        *words[:1],
        *(str(tmp_path / word) if ".png" in word else word for word in [*words[1:], "o.png"]),
    ]
    script = "import sys, numpy; before = set(sys.modules); from quiltcore.cli import main; "
    script += "assert not main(sys.argv[1:]); print(*set(sys.modules) - before)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", script, *command], cwd=CHECKOUT, text=True
    ).split()
    unused = (*others, "jobs.transfer", "engine.whole.masonry", "cli.batch")
    assert "quiltcore.engine.quilter" in loaded and "numpy.ma" not in loaded
    assert not [name for name in loaded if name.removeprefix("quiltcore.").startswith(unused)]
