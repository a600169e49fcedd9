"""Makes flags of the declared options."""

import argparse
import sys
from collections.abc import Callable, Collection
from typing import Any

from stfh.model import PRESETS
from stfh.options.declare import Option, declared


def add_flags(
    parser: argparse.ArgumentParser,
    *groups: type,
    title: str | None = None,
    only: Collection[str] | None = None,
    without: Collection[str] = (),
    required: Collection[str] = (),
) -> Any:
    """Adds a section of the help, by default under the first group's docstring, and returns it.

    A flag that is not typed is absent from the parsed arguments: see `declare.given` and `take`.
    """
    section = parser.add_argument_group(title or _title(groups[0]))
    for option in declared(*groups).values():
        if option.name not in without and (only is None or option.name in only):
            section.add_argument(
                option.flag,
                default=argparse.SUPPRESS,
                required=option.name in required,
                help=option.description.replace("%", "%%"),
                **_reading(option),
            )
    return section


class _KeepLast(argparse.Action):
    """Says so when a value is dropped, since a second --where does not add to the first."""

    def __call__(self, _: Any, args: argparse.Namespace, value: Any, flag: Any = None) -> None:
        if (earlier := getattr(args, self.dest, value)) != value:
            print(f"warning: {flag} is given twice, so {earlier!r} is not used.", file=sys.stderr)
        setattr(args, self.dest, value)


def _title(group: type) -> str:
    sentence = (group.__doc__ or group.__name__).splitlines()[0].removesuffix(".")
    return sentence[0].lower() + sentence[1:]


def _reading(option: Option) -> dict[str, Any]:
    if option.kind == "switch":
        plain = option.default is False
        return {"action": "store_true" if plain else argparse.BooleanOptionalAction}
    if option.kind in ("choice", "model"):
        return {"action": _KeepLast, "choices": option.words or tuple(PRESETS)}
    action = "append" if option.kind in ("names", "numbers") else _KeepLast
    return {"action": action, "metavar": option.placeholder, "type": _converter(option)}


def _converter(option: Option) -> Callable[[str], Any]:
    if "number" not in option.kind:
        return str
    if option.words or option.none_is_a_value or option.kind == "number or file":
        return _number_or_text
    return int if option.kind == "whole number" else float


def _number_or_text(text: str) -> float | str | None:
    try:
        return float(text)
    except ValueError:
        return None if text.lower() == "none" else text
