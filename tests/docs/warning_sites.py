"""Finds each place in the source that warns, with the text that its message can hold."""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

_WARNS = re.compile(r"(\w+\.)*(_?warn|warning)")
# Messages that are kept, to be raised later.
_KEEPS = re.compile(r"(\w*warnings|doubts)(\.append|\.extend)?")
_DEPTH = 3  # names followed from the call to its text


@dataclass(frozen=True)
class Site:
    place: str
    text: str


def sites_in(paths: list[Path]) -> list[Site]:
    """A site that only passes on a message, with no sentence of its own, is not one."""
    trees = {path: ast.parse(_python_of(path)) for path in paths}
    shared = _definitions(node for tree in trees.values() for node in tree.body)
    found = {}
    for path, tree in trees.items():
        known = shared | _definitions(tree.body)
        for function in filter(_is_function, ast.walk(tree)):
            local = _assignments(function)
            for message in _messages(function, local):
                text = _text(message, known | _earlier(local, message), _DEPTH)
                if re.search(r"\w+ \w+ \w+", text):
                    place = f"{path}:{message.lineno}:{message.col_offset}"
                    found[place] = Site(place, text)
    return list(found.values())


def _python_of(path):
    """A rule file is not Python, but its functions are."""
    source = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        return source
    lines, inside = [], False
    for line in source.splitlines():
        if re.match(r"[^\s)]", line):
            inside = line.startswith("def ")
        lines.append(line if inside else "")
    return "\n".join(lines)


def _messages(function, local):
    aliases = {name for name, values in local.items() if any(map(_is_a_warner, values))}
    for node in ast.walk(function):
        if isinstance(node, ast.Call):
            name, arguments = ast.unparse(node.func), node.args
            if name == "Notice" and "'warning'" in ast.unparse(node):
                yield arguments[1]
            elif name == "print" and re.match(r"print\(f?.warning:", ast.unparse(node)):
                yield arguments[0]
            elif arguments and (
                _is_a_warner(node.func) or name in aliases or _KEEPS.fullmatch(name)
            ):
                yield arguments[0 if name == "warnings.warn" else -1]
        elif isinstance(node, ast.keyword) and _KEEPS.fullmatch(node.arg or ""):
            yield node.value
        elif isinstance(node, ast.Assign) and _KEEPS.fullmatch(ast.unparse(node.targets[0])):
            if not _KEEPS.fullmatch(ast.unparse(getattr(node.value, "func", node.value))):
                yield node.value
        elif isinstance(node, ast.Return) and node.value and _KEEPS.fullmatch(function.name):
            yield from getattr(node.value, "elts", [node.value])


def _is_a_warner(node):
    if isinstance(node, ast.IfExp):
        return _is_a_warner(node.body) or _is_a_warner(node.orelse)
    return bool(_WARNS.fullmatch(ast.unparse(node)))


def _is_function(node):
    return isinstance(node, ast.FunctionDef)


def _definitions(nodes):
    """What each function, method and constant stands for."""
    known = {}
    for node in nodes:
        if isinstance(node, ast.ClassDef):
            known |= _definitions(filter(_is_function, node.body))
        elif _is_function(node):
            known[f"{node.name}()"] = node.body[bool(ast.get_docstring(node)) :]
        elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]).isupper():
            known[ast.unparse(node.targets[0])] = [node.value]
    return known


def _assignments(function):
    values = {}
    for node in ast.walk(function):
        if isinstance(node, ast.Assign):
            pairs = [(node.targets[0], node.value)]
            if all(isinstance(each, ast.Tuple) for each in pairs[0]):
                pairs = zip(node.targets[0].elts, node.value.elts, strict=False)
        elif isinstance(node, ast.NamedExpr):
            pairs = [(node.target, node.value)]
        elif isinstance(node, ast.For):
            pairs = [(node.target, node.iter)]
        else:
            continue
        for target, value in pairs:
            values.setdefault(ast.unparse(target), []).append(value)
    return values


def _earlier(local, message):
    """A name that a function uses for several messages means the last before this one."""
    before = {
        name: [value for value in values if _start(value) < _start(message)]
        for name, values in local.items()
    }
    return {name: [max(values, key=_start)] for name, values in before.items() if values}


def _start(node):
    return node.lineno, node.col_offset


def _text(node, known, depth):
    if isinstance(node, ast.Raise):
        return ""
    if isinstance(node, ast.Subscript):  # a record's entry is named after the method that made it
        return _text(ast.Name(f"{getattr(node.slice, 'value', '')}()"), known, depth)
    if isinstance(node, ast.Constant):
        return node.value if isinstance(node.value, str) else ""
    name = node.id if isinstance(node, ast.Name) else ""
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func).rpartition(".")[2] + "()"
    meant = [_text(each, known, depth - 1) for each in known.get(name, [])] if depth else []
    parts = [_text(each, known, depth) for each in ast.iter_child_nodes(node)]
    return "…".join(filter(None, meant + parts))
