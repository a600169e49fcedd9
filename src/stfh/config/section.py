"""What every section of the configuration shares."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from stfh.config.allowed import Takes
from stfh.inputs.geography.states import require_states
from stfh.inputs.reading.years import parse_years


class NotAllowed(ValueError):
    """A value of the wrong sort. The message about it says what its key takes."""


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        str_strip_whitespace=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _blank_is_empty(cls, given: Any) -> Any:
        """YAML reads a heading with nothing under it as null."""
        return {} if given is None else given


def as_list(given: Any) -> Any:
    """Allow `RI` and `RI,CT` for a list, as they are typed after `--config`."""
    if isinstance(given, str):
        return [part.strip() for part in given.split(",")]
    return [] if given is None else [given] if isinstance(given, int | dict) else given


def _not_yes_or_no(given: Any) -> Any:
    if isinstance(given, bool):
        raise NotAllowed
    return given


def _span(given: Any) -> Any:
    if not isinstance(given, str | int | list | tuple):
        raise NotAllowed
    return parse_years(given)


def _postal_codes(states: list[str]) -> list[str]:
    return [state.postal for state in require_states(states)]


def _tidy_path(path: str) -> str:
    try:
        return str(Path(path).expanduser())
    except RuntimeError:
        raise ValueError(f"{path!r} names an unknown user's home. Give the full path.") from None


Whole = Annotated[int, BeforeValidator(_not_yes_or_no)]
Number = Annotated[float, BeforeValidator(_not_yes_or_no)]
Names = Annotated[list[str], BeforeValidator(as_list)]
States = Annotated[Names, AfterValidator(_postal_codes), Takes("a list of states")]
Years = Annotated[
    tuple[int, int], BeforeValidator(_span), Takes("a first and a last year, as in 2008-2021")
]
FilePath = Annotated[str, Field(min_length=1), AfterValidator(_tidy_path), Takes("a path")]
