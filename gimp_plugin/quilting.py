#!/usr/bin/env python3
"""The script that GIMP runs. It is installed beside the `gimp_plugin` and `quiltcore` packages."""

import sys

import gi

gi.require_version("Babl", "0.1")
gi.require_version("Gegl", "0.4")
gi.require_version("Gimp", "3.0")

from gi.repository import Gimp  # noqa: E402

from gimp_plugin.plugin import Quilting  # noqa: E402

if __name__ == "__main__":
    Gimp.main(Quilting.__gtype__, sys.argv)
