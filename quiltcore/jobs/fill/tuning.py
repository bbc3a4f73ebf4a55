"""Every number of Fill that was chosen by trial. To try another, set it on `TUNING` before a job."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(slots=True)
class Tuning:
    """Lengths are shares of the hole's thickness, unless they say otherwise."""

    # Patches
    patch: float = 1 / 3  # larger ones keep shapes whole, and fit the rim worse
    smallest_patch: int = 20  # px. Smaller ones crumble a texture
    overlap: float = 0.4  # of the patch: the room for a cut
    margin: float = 0.75  # how much of the picture around the hole is matched
    span: float = 5  # of a long hole, no more than this widens the search. In a scene, half of it
    miniature_patch: int = 14  # px. Less is quicker, and sees less detail
    miniature_area: int = 2500  # px. A long hole is shrunk to this, which bounds its time...
    tiniest_patch: int = 10  # px. ...unless its patches would be smaller than this
    jitter: float = 1.5  # times the tolerance: how much the results of two seeds differ

    # A touch-up, for which someone waits
    touch_up_factor: int = 2  # it is shrunk so much, if it keeps its plan. At 1 it takes twice as long
    touch_up_patch: int = 40  # px. Up to this, its patches span it. Smaller ones only take longer
    touch_up_widening: float = 2  # times the area. Surroundings that are less wide are not worth preparing

    # A plain ground. Tones are features: unrelated pixels differ by 1
    grain_tolerance: float = 8  # times the rim's usual miss. With less, grain passes for things
    least_tolerance: float = 0.15  # with less, a JPEG's ripples do. With more, faint lines are wiped out
    least_plain: float = 0.1  # of the hole. A smaller part is left to the patches
    grazed: float = 0.3  # of the rim. Things that cover less are cut off there. More wipes out patterns
    unevenness: float = 0.06  # of a rim, beyond its grain. More blurs textures
    spoiling: float = 2.5  # times the fair odds of other things. With less, dots and waves are wiped out
    least_behind: float = 0.25  # of the rim's hinterland is other things. Less flattens speckled stone
    same_tone: float = 0.005  # more repeats the grain less, and follows a slope of light worse
    colour_bin: float = 0.04  # with more, what lies beyond a ground that is not plain passes for it
    rim_foretells: float = 0.85  # of the colours just behind it. With less, textures pass for such a ground
    surely: float = 0.95  # the same, where part of the rim is plain. With less, a texture gets into that part
    roomy: float = 0.85  # of a patch, in the rim's colours. More gives textures needlessly small patches

    # Perspective
    thinnest_straightened: int = 32  # px. Around a thinner hole, no slant is looked for
    slightest_tilt: float = 8  # degrees. Less that is found is not worth resampling for
    other_colour: float = 1.4  # deviations between a hole's sides that mean two surfaces. Glare gives 1.2
    other_contrast: float = 2  # the same, as a ratio. With more, a floor climbs a plain wall
    least_regularity: float = 0.55  # that straightening must leave of each side's. More loses large slabs
    straightened_size: int = 300  # px. A thicker hole is shrunk: quicker, and joined less exactly
    furthest: float = 1.4  # times the hole's greatest distance. What is copied from beyond would be blurred
    enlarging_cost: float = 3  # how much a patch pays for coming from further away. Less is softer

    # The plan
    thinnest_planned: int = 14  # px of the miniature. In a thinner hole, every patch sees both sides
    # Over these shares of the surroundings' variance, the plan's weight goes from none to all.
    broad_variance: tuple[float, float] = (0.25, 0.6)  # in broad shapes. With less, textures break
    rim_variance: tuple[float, float] = (0.4, 0.2)  # at the rim. With less, backgrounds get objects
    plan_cells: int = 60  # across the hole. More find thinner lines, and take longer
    plan_weight: float = 0.5  # against a pixel that is laid. With more, a trellis breaks
    contrast_gain: float = 2.8  # with less, a blurred plan asks for smooth patches
    edge_gain: float = 1.5  # with less, stray objects come in
    line_weight: float = 3  # against what is only guessed. With less, rails break
    bold_line: float = 3.3  # deviations. Such a line gets a plan in a texture too. With less, mortar does
    bold_line_weight: float = 8  # with less, a Redo would rather erase it than copy it from nearby again
    beside_line: float = 0.2  # the least weight of the rest of that plan
    doubling: tuple[float, float] = (0.6, 4)  # a shift this far down, or across, doubles a patch's cost

    # Its votes
    vote_spacing: float = 0.35  # between windows. Less is smoother, and slower
    vote_band: float = 0.2  # this much further from the hole, a cell counts about a third
    vote_focus: float = 0.5  # so does a cell this far from the window's middle
    vote_exponent: float = 6  # more follows a window's best match, and less blurs the plan
    vote_distance: float = 0.25  # the distance penalty's exponent. With more, a far twin is not found
    perfect_match: float = 0.02  # in variances of the rim: a closer match gains no more weight
    outlier: float = 2.5  # times the usual miss at the rim: a larger one is an object, and no slope of light

    # Its lines
    line_clarity: float = 1.2  # a line varies this many times as much across as along. Less draws false ones
    line_support: float = 0.3  # of what is compared: where the mask hides more, a line is worth less
    one_ended: float = 0.5  # the worth of a line that leaves the picture, where nothing bears it out
    run_back: float = 0.5  # of such a line's way through the hole: how far it must be seen
    aslant: float = 0.3  # such a line is taken as level or plumb, unless it is then only this share as clear
    forgiven: float = 0.75  # of the change of tone along a line. Less loses lines in uneven light

    # The shift map
    mender_sizes: tuple[float, ...] = (1.1, 0.45)  # of the patches whose shifts are offered
    blocks: int = 24  # across the hole. More follow finer shapes, and take longer
    rim_cost: float = 3  # of a seam at the rim, against one within
    departure_cost: float = 24  # of leaving the plan, against seams, in a hole that is 1 px thick
    stray_edge_cost: float = 0.7  # of an edge that the plan lacks, which may be of an object
    distance_cost: float = 0.1  # of coming from afar, even for a patch that suits the plan
    wear: float = 0.2  # how much each other copy of a pixel raises its cost. Less repeats things


TUNING = Tuning()
