"""Image files in and out. Pillow and the codec libraries are imported here and nowhere else."""
