"""The `quiltcore` command."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from quiltcore.cli import process
from quiltcore.cli.arguments import parse
from quiltcore.cli.console import say, write
from quiltcore.cli.signals import stoppable


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    process.open_closed_streams()
    try:
        with stoppable():
            return process.status_of(lambda: _carry_out(argv))
    except KeyboardInterrupt:
        say("stopped.")
        return process.INTERRUPTED
    finally:
        write(sys.stdout, "")  # the help, if nobody reads it


def _carry_out(argv: Sequence[str] | None) -> int:
    request = parse(sys.argv[1:] if argv is None else argv)
    if argv is None:
        process.load_quickly()
    # Only now, so that help and typos need not wait for NumPy.
    if request.each:
        from quiltcore.cli.batch import run_each

        return run_each(request)
    from quiltcore.cli.run import run

    run(request)
    return 0
