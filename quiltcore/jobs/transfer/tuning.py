"""A transfer's tunables. To try another value, set it on `TUNING`: each is read when it is used."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


class Brush(NamedTuple):
    """How `paint` uses one kind of element. The last three scale the sample's own contrast."""

    across: float  # in the first coat
    least_first: float  # px, of an element of the first coat
    least: float  # px, in any coat
    direction_weight: float  # against the overlap. More follows the outlines closer, with worse seams
    relief: float  # within an element
    tones: float  # between elements
    hues: float  # likewise


@dataclass
class Tuning:
    """So many of a thing "across" span the target's side. Tones run from 0 to 1."""

    # The automatic scale.
    grains_across: tuple[float, float] = (58, 350)  # at least, and at most. More draws finer, in any material
    repeats_across: float = 7  # at least. With fewer, no patch holds enough of a pattern to show it

    # The passes.
    patches_across: tuple[float, float] = (27, 120)  # the last pass's, in a coarse grain and in a fine one
    least_patches: tuple[int, int] = (8, 13)  # likewise, in pixels. Less breaks the grain into noise
    overlap: float = 0.25  # of the patch. More hides seams, and takes longer
    alphas: tuple[float, float] = (0.3, 0.62)  # the overlap's weight, first and last. More keeps the texture
    flat: float = 0.008  # where the guide changes less, large patches stay. More loses soft shapes
    flat_for_rows: float = 0.08  # the same for a pattern or a flow, where shade helps. More keeps its rows
    outline_share: float = 0.08  # of the target, redrawn with small patches. More is sharper, and more broken
    outline_stress: float = 1.5  # more makes a line stand out further from the texture's own
    draft_from: float = 0.85  # a pass is a hasty draft if the next covers this much. Less is quicker
    draft_patch: int = 20  # a draft is halved while its patch keeps so many pixels. Less is quicker
    shown_patch: int = 24  # likewise, once, for a pass that shows. With less, its cuts get coarser
    fine_touch: float = 0.3  # a touch-up with less detail in it gets large patches. More keeps rows
    hasty_from: int = 5000  # patches. With more, no single seam shows, and the search hurries
    patchy: float = 0.4  # where the sample's parts differ by this share of its contrast, more are scanned
    stamp_cost: float = 24  # of a scrap that a patch nearby shows, in usual errors. More gives up rare tones
    stamp_room: tuple[float, float] = (0.1, 0.15)  # of the sample: for so large a step, that cost fades out

    # The guide.
    equalize: float = 0.4  # more matches ranks: it uses all the sample, and draws a plain ground's noise
    stretch: float = 1.2  # more asks for more contrast than the sample has, as a patch averages its extremes
    extremes: float = 0.04  # of the sample's tones, never asked for. With less, one spot repeats as a grid
    detail_credit: float = 0.7  # with less, the blandest spots win, and a weave loses its weave

    # Shade.
    shade_across: float = 100  # its radius. With more, it evens out the stones' own light and dark
    least_contrast: float = 0.43  # of the target's. More is bolder, and more like a blend mode
    legible: float = 0.07  # the least contrast, however faint the target
    over_mottle: float = 4.5  # the picture's contrast against the sample's stray tones. More is cleaner
    lift: float = 2  # times its mean, the lightest that a material gets. More bleaches a dark one
    halftone: float = 1.3  # the grain's contrast in black. With less, darks look printed on; more is harsh
    halftone_from: float = 0.25  # with less shade, it fades out
    most_boost: float = 12  # times the grain's own contrast. More turns a smooth material into a gritty one
    overlay_from: float = 0.8  # the most that is automatic. With more shade, the patches stop drawing
    hiding: tuple[float, float] = (0.15, 0.3)  # a grain of this contrast hides an overlay, so patches draw on

    # Flow.
    flow_across: float = 160  # its cells. More follows finer outlines, and their noise
    flow_contrast: float = 0.5  # with more, strong outlines outweigh faint ones further
    flow_reach: float = 0.85  # each octave's weight against the finer. More gives broader, calmer strokes
    flow_gain: float = 10  # with less, a patch may come from a copy that is turned less well

    # Paint.
    stones: Brush = Brush(56, 12, 5.5, direction_weight=0.15, relief=0.3, tones=0.1, hues=0.03)
    strokes: Brush = Brush(42, 16, 3.6, direction_weight=0.5, relief=0.12, tones=0.12, hues=0.035)
    patch_elements: float = 5  # across a patch. More breaks fewer, and follows the outlines less
    copy_elements: float = 34  # across what is used of a large sample. More is more varied, and slower
    one_colour: float = 0.19  # of the contrast, the error from which a finer coat takes over. More is rougher
    finer_tolerance: float = 1.75  # times that, for each later coat. With less, details look like a photo

    # Elements.
    strokes_in_sample: float = 45  # at least so many span a sample that has no sure elements
    crumb: float = 0.15  # of a usual element's area. A smaller part joins its neighbour
    joint_share: float = 0.5  # two parts with less of a joint between them are one
    vast: float = 4  # usual elements. A larger one is divided where its picture has outlines
    rim_margin: float = 2  # elements, textured beyond the region. With less, long ones are cut

    # Cover.
    cover_share: float = 0.6  # of the target's side, that the sample spans near by
    furthest: float = 40  # times the nearest distance. What lies beyond is not covered
    flat_share: float = 24  # times the region's box, the most texture. With less, it repeats nearer by
    most_flat: int = 24_000_000  # pixels, likewise
    shadows_across: tuple[float, float] = (150, 22)  # the medians' radii. More keeps more of the old pattern
    shadow_depths: tuple[float, float] = (2.5, 4)  # times the pattern's: a small shadow fades in over these

    # Paint by numbers.
    painted_across: float = 18  # more follows the layout closer, in smaller pieces of the photo
    painted_overlap: float = 0.3  # as `overlap`
    painted_alphas: tuple[float, float] = (0.1, 0.3)  # as `alphas`
    border_share: float = 0.2  # as `outline_share`
    border_patches: tuple[float, float] = (0.3, 0.75)  # of the last, upright and turned. More makes stairs
    border_weight: float = 0.96  # of the guide, along borders. With less, a kerb has gaps
    border_context: float = 0.15  # of the patch. More keeps what lies near a border for borders
    border_least: float = 0.1  # with flow, where the paints change more, the photo may be turned
    turned_cost: float = 2  # with less, turned borders win where upright ones would do


TUNING = Tuning()
