#!/usr/bin/env python3
"""Install Quilting into GIMP 3. See `python3 install.py --help`."""

import sys

if __name__ == "__main__":
    if sys.version_info < (3, 10):  # noqa: UP036 (this is for the Pythons that the project does not support)
        sys.exit(
            "Quilting needs Python 3.10 or later, and this is " + sys.version.split()[0] + ". "
            "Get a newer one from python.org, and run install.py with it."
        )
    sys.dont_write_bytecode = True  # --dry-run and --check change nothing

    from installer.main import main

    sys.exit(main())
