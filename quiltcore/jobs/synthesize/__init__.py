"""Synthesize texture: grow a sample to any size (Efros and Freeman 2001)."""
