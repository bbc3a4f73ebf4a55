"""Translations. Catalogues go in `locale/LANGUAGE/LC_MESSAGES/quilting.mo`, beside the entry script."""

import gettext
from pathlib import Path

DOMAIN = "quilting"
PLUGIN_FOLDER = Path(__file__).resolve().parent.parent
LOCALE_FOLDER = PLUGIN_FOLDER / "locale"

_ = gettext.translation(DOMAIN, LOCALE_FOLDER, fallback=True).gettext
