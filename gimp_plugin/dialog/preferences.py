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

_FORMAT = 1


@dataclass
class Preferences:
    width: int = 0
    height: int = 0
    advanced: bool = False
    zoom: float = 0.0  # 0 fits the picture
    repeat: bool = False
    seams: bool = False
    outline: bool = False
    area: bool = False
    repeat_more: bool = False
    brush: int = 32  # its size on the screen

    @property
    def copies(self) -> int:
        """Of a tile, each way."""
        return 3 if self.repeat_more else 2 if self.repeat else 1

    @classmethod
    def load(cls, job: str) -> Preferences:
        """Whatever is missing or damaged in the file has its default."""
        preferences = cls(repeat=TRAITS[job].repeats)
        try:
            stored = json.loads(_path(job).read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return preferences
        if not isinstance(stored, dict) or stored.get("format") != _FORMAT:
            return preferences
        sound = (each.name for each in fields(cls) if type(stored.get(each.name)) is type(each.default))
        return replace(preferences, **{name: stored[name] for name in sound})

    def save(self, job: str) -> None:
        with contextlib.suppress(OSError):  # a read-only profile must not cost the user a result
            _path(job).parent.mkdir(exist_ok=True)
            _path(job).write_text(json.dumps({"format": _FORMAT, **asdict(self)}), encoding="utf-8")


def _path(job: str) -> Path:
    return Path(Gimp.directory(), "plug-in-settings", f"quilting-{job}-view.json")
