"""What one run of the command is asked to do. Loads without NumPy."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from quiltcore.schema.options import Pair
from quiltcore.schema.tile_sets import SheetLayout

SKIP = "skip"  # the role of a file in a folder that is no map


@dataclass(frozen=True)
class Request:
    """`image` is the picture that the job changes, or a transfer's target. An option not given is None."""

    job: str
    out: Path
    options: dict[str, Any]
    samples: list[Path] = field(default_factory=list)
    image: Path | None = None
    mask: Path | None = None
    invert_mask: bool | None = None
    sample_masks: list[Path] = field(default_factory=list)
    invert_sample_mask: bool = False
    sample_guides: list[Path] = field(default_factory=list)
    size: Pair | None = None
    variants: int | None = None
    terrains: list[Path] = field(default_factory=list)
    clear: bool = False
    padding: int = 0
    extend: int = 0
    reach: int | None = None
    also: list[tuple[Path, Path]] = field(default_factory=list)
    roles: list[tuple[Path, str]] = field(default_factory=list)
    alpha: str = "auto"
    keep_location: bool = False
    no_metadata: bool = False
    overwrite: bool = False
    seams: Path | None = None
    stats: bool = False
    each: list[Path] = field(default_factory=list)  # with --each, the inputs that take turns as its subject
    each_is_sample: bool = False

    @property
    def sources(self) -> list[Path]:
        """What pixels are copied from, in the order that `Quilt.render` wants."""
        image = self.image if self.job != "transfer" else None
        return [path for path in (image, *self.samples, *self.terrains) if path]

    @property
    def takes_folders(self) -> bool:
        return any(os.path.isdir(path) for path in self.sources)

    def sheet_layout(self) -> SheetLayout:
        return SheetLayout.of(self.size, self.variants, len(self.terrains) + self.clear, self.padding)

    def maps_by_output(self) -> dict[Path, list[Path]]:
        """Each OUT of `--also`, with its INs."""
        return {out: [path for path, its_out in self.also if its_out == out] for _, out in self.also}

    def input_paths(self) -> list[Path]:
        extras = [self.mask, *self.sample_masks, *self.sample_guides, *(path for path, _ in self.also)]
        return [path for path in (*self.samples, *self.terrains, self.image, *extras) if path]

    def output_paths(self) -> list[Path]:
        """Those that are files. A folder's depend on what is found in its source."""
        main = None if self.takes_folders else self.out
        return [path for path in (main, *self.maps_by_output(), self.seams) if path]
