"""Makes configuration keys of the declared options."""

from collections.abc import Collection
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, create_model

from stfh.config.section import FilePath, Names, Number, Section, States, Whole, Years, as_list
from stfh.options.declare import Option, declared

_LISTS = {
    "names": Names,
    "states": States,
    "numbers": Annotated[list[Number], BeforeValidator(as_list)],
}
_OTHERS = {
    "switch": bool,
    "text": str,
    "table": FilePath,
    "folder": FilePath,
    "years": Years,
    "pairs": dict[str, str] | str,
}


def keys_of(*groups: type, without: Collection[str] = (), blank: Collection[str] = ()) -> Any:
    """A section to inherit from, with a key for each option. Those in `blank` default to None."""
    keys: dict[str, Any] = {
        name: _key(option, name in blank)
        for name, option in declared(*groups).items()
        if name not in without
    }
    return create_model("Keys", __base__=Section, **keys)


def chosen(section: Section, *groups: type) -> dict[str, Any]:
    """The options of the groups that `section` sets to something other than their default."""
    return section.model_dump(include=set(declared(*groups)), exclude_defaults=True)


def _key(option: Option, blank: bool) -> tuple[Any, Any]:
    if option.kind in _LISTS and option.default is None:
        return _LISTS[option.kind], Field([], description=option.sentence)
    kind = _type(option) | None if option.takes_none or blank else _type(option)
    if option.none_is_a_value:
        kind = Annotated[kind, BeforeValidator(lambda given: None if given == "none" else given)]
    return kind, Field(None if blank else option.default, description=option.sentence)


def _type(option: Option) -> Any:
    words: Any = Literal.__getitem__(option.words) if option.words else None
    if option.kind == "choice":
        return words
    above = 0 if option.kind == "positive number" else None
    limits = Field(gt=above, ge=option.least, le=option.most)
    plain: Any = Whole if option.kind == "whole number" else Number
    number: Any = Annotated[plain, limits]
    if option.kind == "number or file":
        # What reads as a number is one, also where `--config` gives it as text.
        return Annotated[number | FilePath, Field(union_mode="left_to_right")]
    kind = (_LISTS | _OTHERS).get(option.kind, number)
    return words | kind if words else kind
