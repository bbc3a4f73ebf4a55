"""What the release 43db360 offers. Users' programs rest on it, so the record is never edited."""

import json
from pathlib import Path

RELEASED = json.loads((Path(__file__).parent / "43db360.json").read_text(encoding="utf-8"))
