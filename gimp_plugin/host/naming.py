"""The names of results. Each tells its seed, so that a lucky result can be had again."""

from __future__ import annotations

import re

from gimp_plugin.i18n import _

_TEMPLATE = _("{title} (seed {seed})")
_SEED = re.compile(re.escape(_TEMPLATE.format(title="", seed=0)).replace("0", r"\d+"))


def with_seed(title: str, seed: int) -> str:
    """A result of a result names only its own seed."""
    return _TEMPLATE.format(title=without_seed(title), seed=seed)


def without_seed(title: str) -> str:
    return _SEED.sub("", title)


def is_result(name: str) -> bool:
    return _SEED.search(name) is not None
