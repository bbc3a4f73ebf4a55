"""A transfer's tunables. To try another value, set it on `TUNING`: each is read when it is used."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class Tuning:
    # The passes. A count "across" is of the target's side.
    shapes_across: float = 27  # more makes the largest last patch smaller, and draws finer shapes
    grains_across: float = 120  # fewer keeps a fine grain's patch larger, which is quicker
    least_for_shapes: int = 8  # pixels. Less draws a tiny target better, in crumbs
    least_for_grain: int = 13  # pixels. Less breaks a fine grain into noise
    overlap: float = 0.25  # of the patch. More hides seams, and takes longer
    alphas: tuple[float, float] = (0.1, 0.65)  # the overlap's weight, first and last. More keeps the texture
    draft_patch: int = 20  # a draft is halved while its patch keeps so many pixels. Less is quicker
    hasty_from: int = 5000  # patches. With more, no single seam shows, and the search hurries
    patchy: float = 0.4  # where the sample's parts differ by this share of its contrast, more are scanned

    # The guide.
    equalize: float = 0.4  # more matches ranks: it uses all the sample, and draws a plain ground's noise
    stretch: float = 1.2  # more asks for more contrast than the sample has, as a patch averages its extremes
    extremes: float = 0.06  # of the sample's tones, never asked for. With less, one spot repeats as a grid
    detail_credit: float = 0.6  # with less, the blandest spots win, and a weave loses its weave
    outline_share: float = 0.08  # of the target, redrawn with small patches. More is sharper, and more broken
    outline_stress: float = 1.5  # more makes a line stand out further from the texture's own

    # Paint by numbers.
    painted_across: float = 18  # more follows the layout closer, in smaller pieces of the photo
    painted_overlap: float = 0.3  # as `overlap`
    painted_alphas: tuple[float, float] = (0.1, 0.3)  # as `alphas`
    border_share: float = 0.2  # as `outline_share`
    border_context: float = 0.15  # of the patch. More keeps what lies near a border for borders


TUNING = Tuning()
