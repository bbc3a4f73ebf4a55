"""What each release offers and stores. Users' programs rest on it, so the records are never edited."""

import json
from pathlib import Path

import pytest

RELEASES = {
    name: json.loads((Path(__file__).parent / f"{name}.json").read_text(encoding="utf-8"))
    for name in ("43db360", "b4dcb75")
}
RELEASED = RELEASES["43db360"]
JOBS = ("synthesize", "transfer", "fill", "tileable")
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
