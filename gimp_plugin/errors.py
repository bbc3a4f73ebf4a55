"""What can end a run, beside the core's `QuiltError` for bad input, and how to tell the user."""

from __future__ import annotations

import os
import traceback

from gimp_plugin.i18n import _
from quiltcore.errors import QuiltError


class WorkerError(Exception):
    """The worker could not start, died or failed. The message is fit to show."""


class CancelledError(Exception):
    """The request, or the dialog, was cancelled."""


def explain(error: Exception) -> str:
    """A message for any exception: GIMP reports one that escapes as just "execution error"."""
    if isinstance(error, (QuiltError, WorkerError)):
        return str(error)
    if isinstance(error, MemoryError):
        return _("Quilting ran out of memory. Use a smaller result, a smaller sample or fewer flips.")
    place = traceback.extract_tb(error.__traceback__)[-1]
    details = f"{type(error).__name__}: {error} ({os.path.basename(place.filename)}:{place.lineno})"
    return _("Quilting failed. Please report this: {details}").format(details=details)
