"""`python -m quiltcore` is the `quiltcore` command."""

from quiltcore.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
