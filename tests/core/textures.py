"""Small made-up samples, and measures of a result."""

import numpy as np

from quiltcore.imaging.filters import blur


def noise(shape=(48, 48, 3), seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, dtype=np.uint8)


def clouds(size=(96, 96), seed=0, radius=2, channels=3):
    """Smooth blobs, on which a seam shows as a step."""
    planes = blur(np.random.default_rng(seed).random((channels, *size)), radius, np.ones(size))
    return (
        (128 + 40 * (planes - planes.mean()) / planes.std()).clip(0, 255).transpose(1, 2, 0).astype(np.uint8)
    )


def bricks(size=(96, 96), course=12, length=24):
    """Bright mortar on noisy dark bricks."""
    rows, columns = np.indices(size)
    mortar = (rows % course < 2) | ((columns + rows // course % 2 * length // 2) % length < 2)
    return np.where(mortar, 220, 60 + noise(size) // 16).astype(np.uint8)


def disc(size, radius, centre=None):
    rows, columns = np.indices(size)
    row, column = centre or (size[0] / 2, size[1] / 2)
    return np.hypot(rows - row, columns - column) < radius


def with_alpha(picture, opaque):
    return np.dstack([picture, np.where(opaque, 255, 0).astype(np.uint8)])


def steps(image, axis):
    """The mean squared step from each row (axis 0) or column (axis 1) to the next, around the edge too."""
    values = np.atleast_3d(image).astype(float)
    return np.square(np.roll(values, -1, axis) - values).mean((1 - axis, 2))


def roughness(image):
    return steps(image, 0)[:-1].mean() + steps(image, 1)[:-1].mean()


def shifts(quilt):
    """For each pixel, how far it moved from the sample."""
    return np.indices(quilt.shape) - np.array(quilt.source)


def largest_piece(quilt):
    return np.unique(shifts(quilt).reshape(2, -1), axis=1, return_counts=True)[1].max()


def shelves(period=32):
    """Rows so far apart that most overlaps hold no sign of them."""
    rows = np.arange(128)[:, None] % period < 8
    return (noise((128, 128)) // 4 + 150 * rows).astype(np.uint8)


def vignetted(picture):
    """Bright in the middle, and half as bright in the corners."""
    rows, columns = (np.linspace(-1, 1, side) for side in picture.shape[:2])
    light = 1.15 - 0.3 * np.add.outer(rows**2, columns**2)
    return (np.atleast_3d(picture) * light[..., None]).clip(0, 255).astype(np.uint8).reshape(picture.shape)


def surface_places(down, across, turn, size, barrel=0):
    """What each pixel sees of a plane, as complex numbers, through a lens as long as the picture is wide."""
    rows, columns = ((np.indices(size).T + 0.5 - np.array(size) / 2) / max(size)).T
    rows, columns = np.array([rows, columns]) * (1 + barrel * (rows**2 + columns**2))
    rays = np.stack([rows, columns, np.ones(size)], -1)
    normal = np.array([np.tan(np.radians(down)), np.tan(np.radians(across)), 1])
    points = rays / (rays @ normal)[..., None] * max(size)
    sideways = np.cross(normal, [1, 0, 0])
    axes = [axis / np.linalg.norm(axis) for axis in (np.cross(sideways, normal), sideways)]
    return (points @ axes[0] + 1j * (points @ axes[1])) * np.exp(1j * np.radians(turn))


def photographed(down, across=0, turn=0, size=(300, 400), barrel=0):
    """Tiles of 30 px with dark joints."""
    places = surface_places(down, across, turn, size, barrel)
    joints = np.maximum(*(np.cos(part * np.pi / 30) ** 16 for part in (places.real, places.imag)))
    return (170 - 120 * joints + noise(size) // 12).astype(np.uint8)


def herringbone(size, width, length=5):
    """Planks of `length` widths, at 45 degrees, in level bands. Each has a grain along it."""
    rows, columns = np.indices(size)
    (i, along_i), (j, along_j) = (np.divmod((columns + sign * rows) / 2**0.5 / width, 1) for sign in (1, -1))
    stair = (i - j) % (2 * length)
    first = stair < length
    along = np.where(first, stair + along_i, 2 * length - 1 - stair + along_j)
    across = np.where(first, j + along_j, i + along_i)
    wood = 130 + noise((997,))[(across * width / 2).astype(int) % 997] // 6 + noise(size) // 16
    return np.where((across % 1 * width < 2) | (along * width < 2), 40, wood).astype(np.uint8)


def tartan(down=0):
    """Little more than two repeats of thin and broad stripes, seen at this slant."""
    places = surface_places(down, 0, 0, (300, 400))
    stripes = (
        np.interp(part % 130, [0, 2, 20, 22, 25, 27, 45, 47, 130], [0, 1, 1, 0, 0, 1, 1, 0, 0])
        for part in (places.real, 0.75 * places.imag)
    )
    return (60 + 35 * sum(stripes) + noise((300, 400)) // 6).astype(np.uint8)
