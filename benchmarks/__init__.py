"""Benchmarks of speed, memory and looks. Run each with `python -m`."""
