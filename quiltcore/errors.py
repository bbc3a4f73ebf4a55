"""The one exception that bad input raises."""


class QuiltError(ValueError):
    """Bad input. The message names the thing, its value, and the way out."""


def pixels(size: tuple[int, ...]) -> str:
    """Spell a (height, width) the way people read it: width first."""
    return f"{size[1]} x {size[0]} px"
