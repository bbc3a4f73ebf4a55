"""The menu items: each declares its arguments, and turns a call into a plan."""

from gimp_plugin.procedures.fill import Fill
from gimp_plugin.procedures.synthesize import Synthesize
from gimp_plugin.procedures.tile_set import TileSet
from gimp_plugin.procedures.tileable import Tileable
from gimp_plugin.procedures.transfer import Transfer

PROCEDURES = {
    procedure.name: procedure for procedure in (Synthesize(), Transfer(), Fill(), Tileable(), TileSet())
}
