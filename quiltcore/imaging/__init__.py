"""Pixel formats, rectangles, filters and threads: what any image code needs."""
