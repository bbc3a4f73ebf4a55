"""Seams: where a new patch ends, and how much that shows."""
