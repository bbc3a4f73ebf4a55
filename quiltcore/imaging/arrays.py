"""Check the caller's arrays, and move between pixel formats."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quiltcore.errors import QuiltError, pixels

Array = NDArray[Any]
LUMINANCE = (0.30, 0.59, 0.11)


def as_picture(value: Any, name: str) -> Array:
    """Check an array of (height, width) or (height, width, channels)."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise QuiltError(f"The {name} is not an array of pixels ({error}). Pass a NumPy array.") from error
    if array.dtype.kind not in "biuf":
        raise QuiltError(f"The {name} has the type {array.dtype}. Use integers, floats or bools.")
    if array.ndim not in (2, 3) or array.size == 0:
        raise QuiltError(
            f"The {name} has the shape {array.shape}. Use (height, width) or (height, width, channels), "
            "each at least 1."
        )
    return array


def as_pictures(value: Any, name: str) -> list[Array]:
    """Check one picture, or a list of them."""
    if not is_list_of_arrays(value):
        return [as_picture(value, name)]
    if not value:
        raise QuiltError(f"The list of {name}s is empty. Pass at least one array.")
    return [as_picture(item, name) for item in value]


def is_list_of_arrays(value: Any) -> bool:
    """Tell several pictures from one that is spelt as nested lists."""
    return isinstance(value, (list, tuple)) and all(
        item is None or (hasattr(item, "__array_interface__") and np.ndim(item) > 1) for item in value
    )


def as_mask(value: Any, name: str, picture: Array, picture_name: str) -> Array:
    """Check a mask of a picture's size. Any value but zero counts as True."""
    mask = as_picture(value, name)
    if mask.shape[2:] not in ((), (1,)):
        raise QuiltError(f"The {name} has {mask.shape[2]} channels. Use one, True where it applies.")
    check_size(mask, name, size_of(picture), picture_name)
    return mask.reshape(size_of(mask)).astype(bool, copy=False)


def check_size(array: Array, name: str, size: tuple[int, int], other_name: str) -> None:
    if size_of(array) != size:
        raise QuiltError(
            f"The {name} ({pixels(array.shape)}) differs in size from the {other_name} ({pixels(size)}). "
            "Make them the same size."
        )


def size_of(array: Array) -> tuple[int, int]:
    return array.shape[0], array.shape[1]


def with_channels(array: Array) -> Array:
    return array[..., None] if array.ndim == 2 else array


def known_pixels(array: Array) -> Array:
    """Where no channel is NaN or infinite."""
    return np.asarray(np.isfinite(with_channels(array)).all(2))


def has_alpha(array: Array, alpha: bool | None) -> bool:
    """Whether the last channel is alpha: with 2 or 4 channels it is, unless `alpha` is False."""
    return (alpha is None or bool(alpha)) and array.shape[2:] in ((2,), (4,))


def colours(array: Array, alpha: bool | None) -> Array:
    """A view of the channels but alpha, as (height, width, channels)."""
    return array[..., :-1] if has_alpha(array, alpha) else with_channels(array)


def full_scale(pixels: Array | np.dtype[Any]) -> int:
    """The value that means white, or opaque: in an array, or in a file or a layer of this type."""
    dtype = pixels if isinstance(pixels, np.dtype) else pixels.dtype
    if dtype.kind in "bf":
        return 1
    # Wide and signed integers often hold 8 or 16-bit values: NumPy's default integer is 64 bits wide.
    if not isinstance(pixels, np.dtype) and (dtype.itemsize > 2 or dtype.kind == "i"):
        highest = int(pixels.max())
        return min(top for top in (255, 65535, _largest(dtype)) if highest <= top)
    return _largest(dtype)


def opacity(array: Array) -> Array:
    """The last channel as float32 from 0 to 1."""
    with np.errstate(over="ignore"):
        scaled = array[..., -1].astype(np.float32) / np.float32(full_scale(array))
    return np.nan_to_num(scaled, copy=False).clip(0, 1)


def is_opaque(array: Array) -> bool:
    return not has_alpha(array, None) or bool(array[..., -1].min() >= full_scale(array.dtype))


def with_alpha(array: Array) -> Array:
    """With an opaque alpha, if it has none."""
    if has_alpha(array, None):
        return array
    return np.dstack([array, np.full(size_of(array), full_scale(array.dtype), array.dtype)])


def to_dtype(values: Array, dtype: np.dtype[Any]) -> Array:
    """Round computed values to the nearest that `dtype` holds."""
    if dtype.kind == "b":
        return values >= 0.5
    if dtype.kind == "f":
        return values.clip(np.finfo(dtype).min, np.finfo(dtype).max).astype(dtype)
    # The largest 64-bit integer rounds up as a float, and would wrap around.
    highest = float(_largest(dtype)) if dtype.itemsize < 8 else np.nextafter(float(_largest(dtype)), 0)
    return np.rint(values).clip(np.iinfo(dtype).min, highest).astype(dtype)


def working_dtype(array: Array) -> type[np.floating[Any]]:
    """The narrowest float in which arithmetic on the array is safe."""
    return np.float32 if array.dtype.itemsize <= 2 else np.float64


def in_common_format(arrays: Sequence[Array], alpha: bool | None) -> list[Array]:
    """Promote pictures, losing nothing: gray to colour, opaque to alpha, shallow to deep."""
    if len({(array.dtype, array.shape[2:]) for array in arrays}) == 1:
        return list(arrays)
    counts = {colours(array, alpha).shape[2] for array in arrays}
    if len(counts - {1}) > 1 or (max(counts) not in (1, 3) and any(has_alpha(a, alpha) for a in arrays)):
        listed = " and ".join(str(with_channels(array).shape[2]) for array in arrays)
        raise QuiltError(f"The pictures have {listed} channels. Give them the same number.")
    dtype = np.result_type(*(array.dtype for array in arrays))
    white = 1.0 if dtype.kind in "bf" else max(full_scale(array) for array in arrays)
    with_alpha = any(has_alpha(array, alpha) for array in arrays)

    def promoted(array: Array) -> Array:
        scale = white / full_scale(array)
        values = array if scale == 1 else to_dtype(array.astype(np.float64) * scale, dtype)
        result = np.empty((*size_of(array), max(counts) + with_alpha), dtype)
        result[..., : max(counts)] = colours(values, alpha)
        if with_alpha:
            result[..., -1] = values[..., -1] if has_alpha(array, alpha) else to_dtype(np.array(white), dtype)
        return result[..., 0] if all(array.ndim == 2 for array in arrays) else result

    return [promoted(array) for array in arrays]


def _largest(dtype: np.dtype[Any]) -> int:
    return int(np.iinfo(dtype).max)
