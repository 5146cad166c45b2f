"""Tests keep what they compile in the checkout, apart from the user's own cache, and draw without a screen."""

import os
from pathlib import Path

os.environ.setdefault("RANVIER_CACHE", str(Path(__file__).parent.parent / ".pytest_cache" / "ranvier"))
os.environ["MPLBACKEND"] = "Agg"
