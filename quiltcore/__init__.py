"""Image quilting: grow a texture, redraw a picture in it, fill a hole, make a photo tileable."""

from importlib import import_module
from typing import TYPE_CHECKING

from quiltcore.errors import QuiltError

if TYPE_CHECKING:
    from quiltcore.jobs.fill.job import fill
    from quiltcore.jobs.synthesize.job import synthesize
    from quiltcore.jobs.tiles.tile_set import TileSet, make_tile_set
    from quiltcore.jobs.tiles.tileable import make_tileable
    from quiltcore.jobs.transfer.job import transfer
    from quiltcore.quilt import Quilt
    from quiltcore.sample.memo import Memo
    from quiltcore.stats import Stats

__version__ = "0.2.0"
__all__ = [
    "Memo",
    "Quilt",
    "QuiltError",
    "Stats",
    "TileSet",
    "fill",
    "make_tile_set",
    "make_tileable",
    "synthesize",
    "transfer",
]

# These load on first use, so that GIMP's Python, which has no NumPy, can import `quiltcore.schema.options`.
_HOMES = {
    "Memo": "sample.memo",
    "Quilt": "quilt",
    "Stats": "stats",
    "TileSet": "jobs.tiles.tile_set",
    "make_tile_set": "jobs.tiles.tile_set",
    "fill": "jobs.fill.job",
    "make_tileable": "jobs.tiles.tileable",
    "synthesize": "jobs.synthesize.job",
    "transfer": "jobs.transfer.job",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'quiltcore' has no attribute {name!r}")
    return getattr(import_module(f"quiltcore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
