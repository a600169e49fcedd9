"""What the user asked to have read: the keywords of the groups of input options."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from stfh.errors import InputError
from stfh.inputs.reading.columns import Columns
from stfh.inputs.reading.years import Span, parse_years
from stfh.options.declare import take
from stfh.options.fiadb import FiadbOptions
from stfh.options.inputs import PlotOptions, StudyOptions


@dataclass(frozen=True)
class Request:
    """`fiadb` holds only the FIADB options that were given, and `source` names the data's."""

    data: PlotOptions
    study: StudyOptions
    fiadb: dict[str, Any]
    source: str
    span: Span | None
    columns: Columns

    @classmethod
    def of(cls, keywords: Mapping[str, Any], *, study: bool) -> Self:
        """A keyword that is None takes its default. Those of a fit are allowed if `study`."""
        groups = (PlotOptions, FiadbOptions, *([StudyOptions] if study else []))
        known = {field.name for group in groups for field in fields(group)}
        if unknown := sorted(set(keywords) - known):
            raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
        given = {name: value for name, value in keywords.items() if value is not None}
        offered = [role for role in ("plots", "direct", "fiadb") if role in known]
        sources = [role for role in offered if role in given]
        if len(sources) != 1:
            raise InputError(f"Give exactly one of {', '.join(offered)}.")
        defaults = vars(FiadbOptions())
        fiadb = {name: given[name] for name in defaults if name in given}
        changed = [name for name, value in fiadb.items() if str(value) != str(defaults[name])]
        if changed and sources != ["fiadb"]:
            flags = ", ".join("--" + name.replace("_", "-") for name in changed)
            raise InputError(f"{flags} can only be used with --fiadb.")
        data = take(PlotOptions, given)
        span, columns = parse_years(data.years), Columns(data.columns)
        return cls(data, take(StudyOptions, given), fiadb, sources[0], span, columns)
