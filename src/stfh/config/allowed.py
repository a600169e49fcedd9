"""What a key takes, in words, for messages and the reference."""

from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

_NOUNS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
_LIMITS = {"gt": "above {}", "ge": "at least {}", "lt": "below {}", "le": "at most {}"}


class Takes(str):
    """A type's own words for what it takes, as a tag of `Annotated`."""


def allowed(field: FieldInfo) -> str:
    return _words(field.annotation, field.metadata)


def _words(kind: Any, tags: list[Any]) -> str:
    origin, inner = get_origin(kind), get_args(kind)
    tags = [each for tag in tags for each in getattr(tag, "metadata", [tag])]
    if own := [tag for tag in tags if isinstance(tag, Takes)]:
        return own[-1]
    if origin is Annotated:
        return _words(inner[0], [*inner[1:], *tags])
    if origin in (Union, UnionType):
        return _either([_words(each, tags) for each in inner if each is not NoneType])
    if origin is Literal:
        return _either([str(each) for each in inner])
    if origin is list:
        return f"a list{_length(tags)} (each {_words(inner[0], [])})"
    if origin is dict:
        return f"pairs of name: value (each value {_words(inner[1], [])})"
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return "a section of keys and values"
    limits = [
        phrase.format(limit)
        for name, phrase in _LIMITS.items()
        for tag in tags
        if (limit := getattr(tag, name, None)) is not None
    ]
    return _NOUNS.get(kind, "a value") + (f" ({' and '.join(limits)})" if limits else "")


def _length(tags: list[Any]) -> str:
    ends = {"min_length": "at least", "max_length": "at most"}
    return "".join(
        f" of {words} {getattr(tag, name)}"
        for name, words in ends.items()
        for tag in tags
        if hasattr(tag, name)
    )


def _either(choices: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))
