"""What is to be done to a material. It is plain data, so it can cross a pipe or be stored."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from quiltcore.schema.options import Settings, options_for
from quiltcore.schema.strokes import Mark, Place


@dataclass(frozen=True)
class Job:
    """`name` is one of `options.JOBS`. An option that is missing or None starts as it does for a photo."""

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    size: Sequence[int] | None = None  # of a texture, or of each tile
    alpha: str = "auto"  # or "data", or "transparency"
    variants: int | None = None
    terrains: int = 0  # how many of the material's last pictures are further grounds
    terrain_scales: Sequence[float | str | None] = ()
    terrain_corners: Sequence[Any] = ()
    clear: bool = False  # whether the sample meets transparency instead
    padding: int = 0  # around each tile of a sheet
    reach: int | None = None
    copy_from: str = "around"  # a fill's hole, or its "sides", or "above-below"
    # It starts from the `kept` marks, and then applies its `strokes` in turn.
    kept: Sequence[Mark] = ()
    strokes: Sequence[Mark] = ()
    places: Sequence[Place] = ()  # where each picture lies that is copied from
    corner: Sequence[int] = (0, 0)  # and where the result does

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> Job:
        """From a record that may hold more."""
        return cls(**{each.name: record[each.name] for each in fields(cls) if each.name in record})

    @property
    def all_options(self) -> dict[str, Any]:
        given = {name: value for name, value in self.options.items() if value is not None}
        automatic = {name for name, option in options_for(self.name).items() if "auto" in option.choices}
        return {name: options_for(self.name)[name].photo_default_for(self.name) for name in automatic} | given

    @property
    def style(self) -> str:
        """A transfer's."""
        return self.options.get("style") or Settings.style

    @property
    def wraps(self) -> tuple[bool, bool]:
        """Down, and across. A strip wraps only along itself."""
        tile = self.options.get("tile") or ("both" if self.name in ("tileable", "tileset") else "none")
        (down, across), strip = Settings(tile=tile).wraps, self.options.get("strip")
        return down and strip != "horizontal", across and strip != "vertical"
