"""Shrink a job, quilt it small, and enlarge its map."""
