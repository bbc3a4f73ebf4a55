"""The maps of a small made-up material."""

import numpy as np


def relief(size=(64, 64), seed=0):
    """Smooth noise from 0 to 1."""
    down, across = np.fft.fftfreq(size[0])[:, None], np.fft.fftfreq(size[1])
    spectrum = np.fft.fft2(np.random.default_rng(seed).normal(size=size))
    heights = np.fft.ifft2(spectrum * np.exp(-100 * (down**2 + across**2))).real
    return (heights - heights.min()) / np.ptp(heights)


def as_bytes(values):
    return np.rint(np.atleast_3d(values) * 255).astype(np.uint8)


def colour_of(heights):
    return as_bytes(heights[..., None] * (0.7, 0.5, 0.3) + 0.1)


def normals_of(heights, convention):
    """A normal leans away from the rise: with green up, it is greener where the ground rises downward."""
    down, across = np.gradient(6 * heights)
    vectors = np.dstack([-across, down if convention == "opengl" else -down, np.ones_like(down)])
    return as_bytes(vectors / np.linalg.norm(vectors, axis=2, keepdims=True) / 2 + 0.5)
