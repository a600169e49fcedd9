"""What produced a result: the code, by fingerprint, and the versions of what it runs on."""

import hashlib
import platform
import re
from functools import cache
from importlib import metadata
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_SOURCE_SUFFIXES = (".py", ".cpp", ".hpp", ".h", ".html", ".js", ".css", ".j2")


@cache
def fingerprint(*parts: str) -> str:
    """A hash of the files and folders that `parts` name within the package."""
    digest = hashlib.sha256()
    for part in parts:
        root = _PACKAGE / part
        if not root.exists():
            raise FileNotFoundError(root)
        for path in sorted([root, *root.rglob("*")]):
            if path.suffix in _SOURCE_SUFFIXES:
                digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def versions() -> dict[str, str]:
    """Of Python, stfh and each package that it requires."""
    found = {"python": platform.python_version()}
    try:
        required = metadata.requires("stfh") or []
    except metadata.PackageNotFoundError:
        return found
    names = [re.split(r"[^\w.-]", line)[0] for line in required if "extra ==" not in line]
    return found | {name: metadata.version(name) for name in ("stfh", *names)}
