"""How hard the fast search tries."""

from __future__ import annotations

from typing import NamedTuple


class Effort(NamedTuple):
    """How many positions a patch carries from stage to stage."""

    variance: float  # of the sample that it matches: the weakest colour components are dropped
    area: int  # of shrunk sample that it scans, which bounds its time on a sample of any size
    cells: int  # that the scan fields
    shortlist: int  # refined first
    finalists: int  # refined last
    contenders: int  # cut
    steered: bool = False  # whether the rules, too, say which way a match is refined

    def keeping(self, least: int) -> Effort:
        """The same, with at least so many matches found."""
        cells, shortlist, finalists = (
            max(count, least) for count in (self.cells, self.shortlist, self.finalists)
        )
        return self._replace(cells=cells, shortlist=shortlist, finalists=finalists)


# For many small patches; for large ones whose every seam shows;
# and for the few that fill a hole.
QUICK = Effort(variance=0.9, area=96 * 96, cells=80, shortlist=10, finalists=2, contenders=2)
CAREFUL = Effort(variance=0.99, area=128 * 128, cells=600, shortlist=32, finalists=12, contenders=10)
THOROUGH = Effort(variance=0.998, area=256 * 256, cells=400, shortlist=48, finalists=16, contenders=8)
# For a texture's large patches; and for a vast one's, which are smaller and have more to choose from.
SWEEPING = CAREFUL._replace(finalists=8, contenders=6)
VAST = CAREFUL._replace(shortlist=20, finalists=5, contenders=5)
