"""How an option is declared: a field of a group, with its type, default and sentence."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from functools import cache
from numbers import Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from stfh.errors import InputError

Group = TypeVar("Group")

_PLAIN_KINDS = {bool: "switch", int: "whole number", float: "number", str: "text"}
_PLACEHOLDERS = {
    "whole number": "N",
    "number": "NUMBER",
    "positive number": "NUMBER",
    "numbers": "NUMBER",
    "text": "TEXT",
    "table": "FILE",
    "folder": "DIR",
    "names": "NAME",
    "states": "RI,CT,...",
    "years": "FIRST-LAST",
    "pairs": "OURS=YOURS,...",
    "number or file": "NUMBER|FILE",
    "model": "MODEL",
}


def option(
    default: Any,
    sentence: str,
    *,
    metavar: str | None = None,
    least: float | None = None,
    most: float | None = None,
) -> Any:
    """A field of a frozen, keyword-only dataclass. Its annotation says how it is parsed.

    In `metavar`, FILE says that the value may name a file, and an alternative in lower case is a
    word that does not, as in FILE|us-counties. `least` and `most` limit a number.
    """
    details = {"sentence": sentence, "metavar": metavar, "least": least, "most": most}
    return field(default=default, metadata=details)


@dataclass(frozen=True, kw_only=True)
class Option:
    """A declaration, as the keywords, flags, keys and reference read it.

    Attributes:
        kind: the tag of a type in `kinds`, the name of a plain type, or "choice".
        words: all the values of a choice, or those that another kind takes beside its own.
    """

    name: str
    annotation: Any
    default: Any
    sentence: str
    kind: str
    words: tuple[Any, ...]
    takes_none: bool
    metavar: str | None
    least: float | None
    most: float | None

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def none_is_a_value(self) -> bool:
        """As for a lower bound, where None says that there is none, and not that it is unset."""
        return self.takes_none and self.default is not None

    @property
    def placeholder(self) -> str:
        """What stands for the value in the help and the reference."""
        words = [*map(str, self.words), *["none"] * self.none_is_a_value]
        own = [_PLACEHOLDERS[self.kind]] if self.kind in _PLACEHOLDERS else []
        return self.metavar or "|".join([*words, *own])

    @property
    def description(self) -> str:
        unset = self.default is None or self.default is False
        return self.sentence if unset else f"{self.sentence} The default is {self.default}."

    def names_file(self, value: Any) -> bool:
        """Whether `value` is meant as a file or folder, and not as a word, number or DataFrame."""
        forms = self.placeholder.split("|")
        if not isinstance(value, str | os.PathLike) or (value in forms and str(value).islower()):
            return False
        if self.kind in ("table", "folder", "number or file"):
            return True
        path = Path(value)
        return "FILE" in forms and bool(path.suffix or path.parent.name or path.is_file())

    def check(self, value: Any) -> None:
        """Refuses what the declaration rules out. The code that uses a value judges the rest."""
        if self.kind == "choice" and value is not None and value not in self.words:
            allowed = ", ".join(map(str, self.words))
            raise InputError(f"{self.name} is {value!r}. Choose from: {allowed}.")
        if not isinstance(value, Real):
            return
        noun = "whole number" if self.kind == "whole number" else "number"
        if self.least is not None and not float(value) >= self.least:
            raise InputError(f"{self.name} is {value!r}. Give a {noun} of at least {self.least}.")
        if self.most is not None and not float(value) <= self.most:
            raise InputError(f"{self.name} is {value!r}. Give a {noun} of at most {self.most}.")


@cache
def declared(*groups: type) -> dict[str, Option]:
    """The options of the groups, by name."""
    options = {}
    for group in groups:
        annotations = get_type_hints(group, include_extras=True)
        for each in fields(group):
            if each.name in options:
                raise TypeError(f"{group.__name__} declares {each.name} again.")
            annotation = annotations[each.name]
            options[each.name] = Option(
                name=each.name,
                annotation=annotation,
                default=each.default,
                **_read_type(annotation, f"{group.__name__}.{each.name}"),
                **each.metadata,
            )
    return options


def given(keywords: Mapping[str, Any], *groups: type) -> dict[str, Any]:
    """Those of `keywords` that belong to the groups, checked. No default is filled in."""
    options = declared(*groups)
    chosen = {name: keywords[name] for name in options if name in keywords}
    for name, value in chosen.items():
        options[name].check(value)
    return chosen


def take(group: type[Group], keywords: Mapping[str, Any]) -> Group:
    """The group, filled from those of `keywords` that belong to it."""
    return group(**given(keywords, group))


def named_files(keywords: Mapping[str, Any], *groups: type) -> dict[str, Any]:
    """Those of `keywords` that name a file or folder to read."""
    options = declared(*groups)
    return {
        name: keywords[name] for name in options if options[name].names_file(keywords.get(name))
    }


def suggestion(word: str, names: Iterable[str]) -> str:
    """A sentence to follow a complaint about `word`, or nothing if no name is like it."""
    close = get_close_matches(word.lower(), list(names), 1)
    return f" Did you mean '{close[0]}'?" if close else ""


def alternatives(annotation: Any) -> list[Any]:
    """The members of a union, without their tags."""
    if get_origin(annotation) is Annotated:
        return alternatives(annotation.__origin__)
    if get_origin(annotation) in (Union, UnionType):
        return [each for member in get_args(annotation) for each in alternatives(member)]
    return [annotation]


def _read_type(annotation: Any, place: str) -> dict[str, Any]:
    members = alternatives(annotation)
    words = [word for each in members if get_origin(each) is Literal for word in get_args(each)]
    tagged = [each for each in (annotation, *get_args(annotation)) if get_origin(each) is Annotated]
    kinds = [each.__metadata__[0] for each in tagged]
    kinds += [kind for plain, kind in reversed(_PLAIN_KINDS.items()) if plain in members]
    kind = next(iter(kinds), "choice" if words else None)
    if kind not in (*_PLACEHOLDERS, "switch", "choice"):
        raise TypeError(f"{place} needs a plain type, a Literal or a type of stfh.options.kinds.")
    return {"kind": kind, "words": tuple(words), "takes_none": NoneType in members}
