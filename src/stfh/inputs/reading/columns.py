"""The names that each column goes by, and the user's own mapping of them."""

import re
from collections.abc import Mapping
from difflib import get_close_matches

from stfh.errors import InputError

# In order of preference, in the form that `plain` gives.
_ALIASES = {
    "area": "area area_id geoid fips county_fips countyfips fips_code geo_id geoid20 geoid10",
    "county": "countycd countyfp county_code countyfp20 countyfp10 county county_name countynm",
    "state": "statecd statefp state_fips state_code statefp20 statefp10 state state_name statenm "
    "stusps",
    "name": "name area_name county_name countynm name20 name10 namelsad",
    "year": "year measyear yr",
    "value": "value",
    "plot": "plt_cn cn plot_id plotid plot",
    "n": "n n_plots nplots sample_size",
    "mean": "mean estimate",
    "var": "var variance",
    "se": "se std_error standard_error stderr",
    "region": "region",
    "total": "total",
    "hectares": "hectares",
}
ALIASES = {column: tuple(names.split()) for column, names in _ALIASES.items()}
_TABLES = ("plots", "direct", "predictors", "areas", "regions")

ColumnMapping = Mapping[str, str] | str | None


def plain(header: object) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "_", str(header).casefold()).strip("_")


class Columns:
    """`area=county_fips` applies to each table that has that column; `areas.area=ID` to one."""

    def __init__(self, mapping: ColumnMapping = None) -> None:
        pairs = _parse(mapping) if isinstance(mapping, str) else dict(mapping or {})
        self._mapping = {_checked(key): str(name) for key, name in pairs.items()}
        self._unused = set(self._mapping)

    @property
    def known_headers(self) -> set[str]:
        defaults = {name for names in ALIASES.values() for name in names}
        return defaults | {plain(name) for name in self._mapping.values()}

    def mapped(self, table: str, column: str, headers: list[str]) -> str | None:
        """The header that the user chose for `column`, if this table has it."""
        key = f"{table}.{column}" if f"{table}.{column}" in self._mapping else column
        if key not in self._mapping:
            return None
        name = self._mapping[key]
        alike = [header for header in headers if plain(header) == plain(name)]
        if not alike:
            return None
        self._unused.discard(key)
        return name if name in alike else alike[0]

    def require_all_used(self) -> None:
        if self._unused:
            pairs = ", ".join(f"{key}={self._mapping[key]}" for key in sorted(self._unused))
            raise InputError(
                f"--columns {pairs}: no table that uses this column has one of that name. "
                "Check the spelling against the file's header."
            )


def _parse(text: str) -> dict[str, str]:
    pairs = [part.partition("=") for part in text.split(",") if part.strip()]
    if not all(key.strip() and name.strip() for key, _, name in pairs):
        raise InputError(f"--columns {text!r} should look like area=county_fips,value=agb.")
    return {key: name.strip() for key, _, name in pairs}


def _checked(key: str) -> str:
    key = key.strip().lower()
    valid = [*ALIASES, *(f"{table}.{column}" for table in _TABLES for column in ALIASES)]
    if key not in valid:
        guess = "".join(f" Did you mean {near!r}?" for near in get_close_matches(key, valid, 1))
        raise InputError(
            f"--columns: {key!r} is not one of {', '.join(ALIASES)}.{guess} "
            "Our name comes first and yours second, as in value=agb."
        )
    return key
