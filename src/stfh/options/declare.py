"""How an option is declared: a field of a group, with its type, default and sentence."""

from collections.abc import Mapping
from dataclasses import field, fields
from typing import Any, TypeVar

Group = TypeVar("Group")


def option(default: Any, sentence: str, *, metavar: str | None = None, **details: Any) -> Any:
    """A field of a frozen, keyword-only dataclass. Its annotation says how it is parsed."""
    return field(default=default, metadata={"sentence": sentence, "metavar": metavar, **details})


def take(group: type[Group], keywords: Mapping[str, Any]) -> Group:
    """The group, filled from those of `keywords` that belong to it."""
    names = [each.name for each in fields(group)]  # type: ignore[arg-type]
    return group(**{name: keywords[name] for name in names if name in keywords})
