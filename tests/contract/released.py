"""The surface of the release, commit f6f94a8. Later work may add to it, and never take away."""

import json
from pathlib import Path

RELEASED = json.loads(Path(__file__).with_suffix(".json").read_text())


def lost_columns(released, present):
    """The released outputs that are gone, or whose columns are no longer all there, in order."""
    kept = {name: [c for c in present.get(name, ()) if c in released[name]] for name in released}
    return {name: (released[name], kept[name]) for name in released if kept[name] != released[name]}
