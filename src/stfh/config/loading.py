"""From what the user wrote to `Settings`, or to a message that says what to correct."""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from stfh.config.allowed import allowed
from stfh.config.section import NotAllowed
from stfh.config.settings import Settings
from stfh.errors import InputError
from stfh.files import PathLike


def load_settings(config: Mapping[str, Any], files: Iterable[PathLike] = ()) -> Settings:
    """Check the merged configuration. `files` are those that it was read from."""
    paths = list(dict.fromkeys(Path(file).resolve() for file in files))
    problems = [problem for path in paths for problem in _repeated_keys(path)]
    try:
        settings = Settings.model_validate(config)
    except ValidationError as error:
        problems += _described(error)
    if problems:
        origin = f" in {' and '.join(path.name for path in paths)}" if paths else ""
        listed = "".join(f"\n  {problem}" for problem in problems)
        raise InputError(f"The configuration{origin} cannot be used:{listed}")
    return settings


def setting_fields(
    section: type[BaseModel] = Settings, prefix: str = ""
) -> Iterator[tuple[str, FieldInfo]]:
    """Every key, under its dotted name."""
    for name, field in section.model_fields.items():
        yield prefix + name, field
        for inner in (field.annotation, *get_args(field.annotation)):
            if isinstance(inner, type) and issubclass(inner, BaseModel):
                yield from setting_fields(inner, f"{prefix}{name}.")


def _described(error: ValidationError) -> list[str]:
    """One line for each key, though a value that fits no branch of a union fails once in each."""
    known, by_key = dict(setting_fields()), {}
    for problem in error.errors():
        parts = [part for part in problem["loc"] if isinstance(part, str)]
        if problem["type"] in ("extra_forbidden", "invalid_key"):
            parts += [str(problem["input"])] * (problem["type"] == "invalid_key")
            by_key[".".join(parts)] = f"is not a setting. {_suggestion(parts, set(known))}"
            continue
        while parts and ".".join(parts) not in known:
            parts.pop()
        key = ".".join(parts)
        by_key.setdefault(key, _complaint(problem, known.get(key)))
    return [f"{key}: " * bool(key) + complaint for key, complaint in by_key.items()]


def _complaint(problem: Mapping[str, Any], field: FieldInfo | None) -> str:
    if problem["type"] == "value_error" and not isinstance(problem["ctx"]["error"], NotAllowed):
        return str(problem["ctx"]["error"]).replace("--years ", "")
    wanted = allowed(field) if field else "keys and values"
    if problem["type"] == "missing":
        return f"is needed. Give {wanted}."
    return f"{_as_written(problem['input'])} is not allowed. Give {wanted}."


def _as_written(value: Any) -> str:
    if isinstance(value, bool):
        return "true (or yes)" if value else "false (or no)"
    return "a blank" if value is None else repr(value) if isinstance(value, str) else str(value)


def _suggestion(parts: list[str], known: set[str]) -> str:
    """The likeliest key beside this one, unless the very name belongs in another section."""
    parent, word = ".".join(parts[:-1]), parts[-1].lower().replace("-", "_")
    ordered = sorted(known, key=lambda name: (name.count("."), name))
    beside = [name for name in ordered if name.rpartition(".")[0] == parent]
    for names, cutoff in ((beside, 0.8), (ordered, 1.0), (beside, 0.6), (ordered, 0.75)):
        last_words = [name.rpartition(".")[2] for name in names]
        if close := get_close_matches(word, last_words, 1, cutoff):
            return f"Did you mean '{names[last_words.index(close[0])]}'?"
    return f"Choose from: {', '.join(name.rpartition('.')[2] for name in beside)}."


def _repeated_keys(path: Path) -> Iterator[str]:
    """YAML keeps only the last of two equal keys, which would drop a setting unseen."""
    pending = [yaml.compose(path.read_bytes())]
    while pending:
        node = pending.pop()
        if isinstance(node, yaml.SequenceNode):
            pending += node.value
        elif isinstance(node, yaml.MappingNode):
            seen = set()
            for key, value in node.value:
                if str(key.value) in seen:
                    line = key.start_mark.line + 1
                    yield f"{path.name}, line {line}: '{key.value}' is given twice. Keep one."
                seen.add(str(key.value))
                pending.append(value)
