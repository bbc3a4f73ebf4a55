"""GIMP's side of Quilting. Only `worker` imports NumPy, and it runs in a process of its own.

The installer imports `link` outside GIMP, so this file and that folder may not import gi.
"""
