"""What the laying of whole stones is tuned by. Lengths are in usual stones, and costs in slivers."""

from __future__ import annotations

from typing import NamedTuple

from quiltcore.search.effort import Effort


class Tuning(NamedTuple):
    """A pair is the span over which a break goes from unseen to plain."""

    cells: int = 11  # across a stone, on the grid on which matches are compared
    steps_in_cell: float = 3  # at least, if pixels are skipped
    steps_in_joint: float = 3
    window: float = 2.1  # from a flaw to the furthest that a new stone may reach
    core: float = 1.0  # from a flaw to the furthest broken part that is replaced along with it
    ring: int = 2  # cells around that, whose joints are matched too
    effort: Effort = Effort(variance=1, area=128 * 128, cells=300, shortlist=0, finalists=0, contenders=0)
    contenders: int = 48
    most_stones: int = 10  # that are taken from one match
    sweeps: int = 3  # each changes the place of one of them
    rounds: int = 4
    tries: int = 2  # at one flaw

    depth_step: tuple[float, float] = (0.18, 0.36)  # across a break, as where a joint ends
    colour_step: tuple[float, float] = (0.25, 0.6)  # unrelated pixels differ by 1
    fused_size: tuple[float, float] = (1.2, 1.5)  # of its two pieces, against the larger of their stones
    each_break: float = 1.1
    break_length: float = 1.2
    straight_cut: float = 2  # the factor on a break at what is fixed or where the sample ends

    # The cost of a stone by the share of it that shows. A crumb vanishes in the joint.
    remnant_shares: tuple[float, ...] = (0, 0.04, 0.3, 0.5, 0.75, 0.95)
    remnant_costs: tuple[float, ...] = (0, 1.8, 1.8, 0.65, 0.22, 0)
    sliver: float = 1.0  # the cost from which a remnant is a flaw of its own
    covering: float = 0.4  # a sound stone's area
    mismatch: float = 9  # for the mean squared difference of the joints
    in_courses: float = 2.5  # the factor on these three and on a straight cut, where stones lie in rows
    pebble: float = 0.5  # a stone with next to no area, which would lie in another like a hole
    least_over: float = 0.1  # the area below which one is never laid over others
    doubt: float = 1.0  # a stone whose outline is not sure at all
    twin: float = 0.5  # a stone that shows nearby already
    wear: float = 0.2  # each time that a stone has been used more than the usual one
    oddness: float = 0.2  # for the square of the standard deviations by which its colour exceeds:
    usual_oddness: float = 1.4
    shared_oddness: float = 5  # the factor on that, for a stone that many tiles will show
    plain_flaw: float = 0.2  # the least that is worth a try
    least_gain: float = 0.1
    largest_rimmed: int = 200  # px. On a larger stone, a drawn joint shows as streaks


TUNING = Tuning()
