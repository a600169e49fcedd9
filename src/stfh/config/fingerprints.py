"""A hash of the code that a workflow script can run, found by following its imports."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_SAMPLER = _PACKAGE / "sampler" / "backend.py"


@cache
def script_fingerprint(script: Path) -> str:
    """The same wherever the package is installed."""
    files = reached_from(script)
    digests = sorted(_digest(path) for path in files)
    if _SAMPLER in files:  # the built sampler lags behind its sources until it is rebuilt
        digests.append(_digest(_built_sampler()))
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


def reached_from(script: Path) -> set[Path]:
    """The script, and all that it imports of the package and of the scripts beside it."""
    found, pending = set(), [script]
    while pending:
        if (path := pending.pop()) not in found:
            found.add(path)
            pending += _needs(path, script.parent) if path.suffix == ".py" else ()
    return found


@cache
def _needs(path: Path, scripts: Path) -> list[Path]:
    names = set(_imports(ast.parse(path.read_bytes())))
    files = [file for name in names for file in _files_of(name, scripts)]
    if _PACKAGE not in path.parent.parents:
        return files
    # Templates and C++ lie in plain folders beside the modules that use them.
    folders = [each for each in path.parent.glob("[!._]*/") if not (each / "__init__.py").exists()]
    files += [file for folder in folders for file in folder.rglob("[!.]*") if file.is_file()]
    if "importlib.import_module" in names:  # it may load any module of its package by name
        files += path.parent.rglob("[!.]*.py")
    return files


def _imports(node: ast.AST) -> Iterator[str]:
    """Also those inside functions, and not those made only for type checkers."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imports(child)


@cache
def _files_of(name: str, scripts: Path) -> list[Path]:
    """Importing a module runs the `__init__.py` of each package above it too."""
    parts = name.split(".")
    root = _PACKAGE.parent if parts[0] == _PACKAGE.name else scripts
    stems = [root.joinpath(*parts[: depth + 1]) for depth in range(len(parts))]
    candidates = [
        file for stem in stems for file in (stem / "__init__.py", stem.with_suffix(".py"))
    ]
    return [file for file in candidates if file.is_file()]


@cache
def _digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def _built_sampler() -> Path:
    module = find_spec("stfh.sampler._portable")
    if module is None or module.origin is None:
        raise ImportError("The sampler is not compiled. Run `make setup`.")
    return Path(module.origin)
