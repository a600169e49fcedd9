"""The reference tables of commands, keywords and configuration keys, as Markdown.

`python -m stfh.reference` prints them all.
"""

import argparse
import json
from collections.abc import Iterable, Sequence
from typing import Any

from pydantic import BaseModel

from stfh.cli import flags_of, parsers
from stfh.config.allowed import allowed
from stfh.config.loading import setting_fields
from stfh.options.declare import declared
from stfh.options.groups import FIT
from stfh.options.validation import ValidationOptions


def commands() -> str:
    """A section for each command, with a row for each of its arguments."""
    sections = []
    for name, command in parsers()[1].items():
        rows = [(_code(_usage(each)), _help(each)) for each in flags_of(command) if each.help]
        table = _table(("Argument", "Meaning"), rows) if rows else ""
        sections.append(f"## `stfh {name}`\n\n{command.description}\n\n{table}".rstrip() + "\n")
    return "\n".join(sections)


def keywords() -> str:
    """The keywords of `stfh.fit`, `stfh.direct` and `stfh.validate`, with their flags."""
    rows = [
        (_code(each.name), _code(each.flag), _code(repr(each.default)), each.sentence)
        for each in declared(*FIT, ValidationOptions).values()
    ]
    return _table(("Keyword", "Flag", "Default", "Meaning"), rows)


def configuration() -> str:
    """A row for each key of the workflow's configuration."""
    rows = [
        (_code(key), allowed(field), _default(field), field.description or "")
        for key, field in setting_fields()
    ]
    return _table(("Key", "Takes", "Default", "Meaning"), rows)


def _usage(action: argparse.Action) -> str:
    value = "|".join(action.choices) if action.choices else action.metavar
    return " ".join([*action.option_strings[:1], *([str(value)] if value else [])])


def _help(action: argparse.Action) -> str:
    return str(action.help).replace("%%", "%")


def _default(field: Any) -> str:
    value = None if field.is_required() else field.get_default(call_default_factory=True)
    if isinstance(value, list):
        value = [getattr(each, "name", each) for each in value]
    if isinstance(value, BaseModel) or value in (None, [], {}):
        return ""
    return _code(json.dumps(value).replace('"', ""))


def _code(text: str) -> str:
    return f"`{text}`"


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines
    )


if __name__ == "__main__":
    print(f"# Commands\n\n{commands()}", f"# Keywords\n\n{keywords()}", sep="\n")
    print(f"# Configuration\n\n{configuration()}", end="")
