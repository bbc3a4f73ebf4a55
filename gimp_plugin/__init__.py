"""GIMP's side of Quilting. Only `worker` imports NumPy, and it runs in a process of its own.

The installer imports `launch` and `client` outside GIMP, so nothing here may import gi.
"""
