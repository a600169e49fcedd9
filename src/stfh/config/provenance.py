"""The versions of what a result was made with."""

import platform
import re
from importlib import metadata


def versions() -> dict[str, str]:
    """Of Python, stfh and each package that it requires."""
    found = {"python": platform.python_version()}
    try:
        required = metadata.requires("stfh") or []
    except metadata.PackageNotFoundError:
        return found
    names = [re.split(r"[^\w.-]", line)[0] for line in required if "extra ==" not in line]
    return found | {name: metadata.version(name) for name in ("stfh", *names)}
