"""How each job's dialog was left: its size, the preview's switches, and the brush.

This is kept apart from the arguments, which GIMP saves only on OK, and which presets replace.
"""

from __future__ import annotations

import contextlib
import json
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

from gi.repository import Gimp

from quiltcore.schema.traits import TRAITS

_FORMAT = 2


@dataclass
class Preferences:
    width: int = 0
    height: int = 0
    advanced: bool = False
    zoom: float = 0.0  # 0 fits the picture
    copies: int = 1  # of a tile, each way
    seams: bool = False
    outline: bool = False
    area: bool = False
    brush: int = 32  # its size on the screen

    @classmethod
    def load(cls, job: str) -> Preferences:
        """Whatever is missing or damaged in the file has its default."""
        preferences = cls(copies=1 + TRAITS[job].repeats)
        try:
            stored = json.loads(_path(job).read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return preferences
        if not isinstance(stored, dict) or stored.get("format") not in (1, _FORMAT):
            return preferences
        if stored["format"] == 1:
            stored["copies"] = 3 if stored.get("repeat_more") else 2 if stored.get("repeat") else 1
        if stored.get("copies") not in (1, 2, 3):
            stored.pop("copies", None)
        sound = (each.name for each in fields(cls) if type(stored.get(each.name)) is type(each.default))
        return replace(preferences, **{name: stored[name] for name in sound})

    def save(self, job: str) -> None:
        with contextlib.suppress(OSError):  # a read-only profile must not cost the user a result
            _path(job).parent.mkdir(exist_ok=True)
            _path(job).write_text(json.dumps({"format": _FORMAT, **asdict(self)}), encoding="utf-8")


def _path(job: str) -> Path:
    return Path(Gimp.directory(), "plug-in-settings", f"quilting-{job}-view.json")
