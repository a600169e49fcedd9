"""Area ids: reading them however they are spelt, and matching them between tables."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress

import pandas as pd

from stfh.errors import InputError
from stfh.files import unguard
from stfh.inputs.findings import Findings, count, some
from stfh.inputs.geography.counties import are_counties
from stfh.inputs.geography.states import MERGED, REDRAWN, RENAMED, find_state
from stfh.inputs.reading.columns import plain
from stfh.inputs.reading.table import Table

# 1001.0, '01001 and ="01001" from spreadsheets, and the Census Bureau's 0500000US01001.
_CODE = re.compile(r"""(?:'|="|0500000US)?([0-9]+)(?:[.,]0{1,2}|\.0{4,})?"?""")
_RECODES = {**RENAMED, **{new: old for old, new in RENAMED.items()}, **MERGED}


def clean(cell: object) -> str:
    text = str(cell)
    if "Ã" in text:  # UTF-8 taken for Latin-1, as in a shapefile with no .cpg
        with suppress(UnicodeError):
            text = text.encode("latin-1").decode("utf-8")
    text = " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())
    code = _CODE.fullmatch(text)
    return code.group(1) if code else text


def key(area: str) -> str:
    """What two spellings of one id have in common."""
    if area.isdigit():
        return area.lstrip("0") or "0"
    return area.casefold().replace("’", "'").lstrip("'")


def cleaned(column: pd.Series) -> pd.Series:
    """Ids as text, and empty where they are missing."""
    codes, distinct = pd.factorize(column.astype("string").fillna(""))
    spellings = unguard(pd.Series([clean(cell) for cell in distinct], dtype=object))
    return pd.Series(spellings.to_numpy()[codes], index=column.index, dtype=object)


def read_ids(table: Table) -> pd.Series:
    """The id of each row, from one column or from a state and a county column."""
    header = _id_header(table)
    ids = ids_under(table, header)
    missing = ids.isin(["NA", "NaN", "#N/A"]).to_numpy()
    # Among names, NA may be one; among codes it is not.
    blank = (ids == "").to_numpy() | (missing & all(map(str.isdigit, ids[~missing].unique())))
    table.refuse(blank, header, "and every row needs an area. Fill it in, or remove the row.")
    return ids


def _id_header(table: Table) -> str:
    if header := table.mapped("area") or table.mapped("county"):
        return header
    found = [name for column in ("area", "county", "name") for name in table.candidates(column)]
    if not found:
        return _plain_id(table)
    if len(set(found)) > 1:
        # A column called "area" may well hold hectares.
        sizes = cleaned(table.cells(found[0])).str.fullmatch(r"\d+[.,]\d+").any()
        found = found[1:] if sizes else found
        table.findings.note("columns", f"{table.label}: {found[0]!r} is taken as the area id.")
    return found[0]


def ids_under(table: Table, header: str) -> pd.Series:
    """A column's ids, joined to the state when they only tell counties apart within one."""
    ids = cleaned(table.cells(header))
    state = table.find("state")
    within_state = header in table.candidates("county") or plain(header).startswith("county")
    if state is None or not within_state:
        return ids
    pairs = list(zip(cleaned(table.frame[state]), ids, strict=True))
    joined = {pair: _join(*pair) for pair in set(pairs)}
    return pd.Series([joined[pair] for pair in pairs], index=ids.index, dtype=object)


def _plain_id(table: Table) -> str:
    found = [header for header in table.headers if plain(header) == "id"]
    return found[0] if found else table.refuse_missing("area")


def _join(state: str, county: str) -> str:
    known = find_state(state)
    if not county or not state or (county.isdigit() and len(county) > 3):
        return county
    if county.isdigit() and known:
        return known.fips + county.zfill(3)
    return f"{county}, {known.name if known else state}"


def one_spelling(ids: pd.Series) -> pd.Series:
    """Give each area one spelling: five digits for US counties, otherwise its commonest."""
    counts = ids.value_counts()
    if are_counties(counts.index):
        return ids.map(
            {area: key(area).zfill(5) if area.isdigit() else area for area in counts.index}
        )
    ranked = sorted(counts.index, key=lambda area: (len(area), counts[area], area))
    best = {key(area): area for area in ranked}
    return ids.map({area: best[key(area)] for area in counts.index})


def current_codes(ids: pd.Series, label: str, findings: Findings) -> pd.Series:
    """County codes brought up to date, for when there is no layer to match them to."""
    for change, code_sets in REDRAWN.items():
        if all(ids.isin(codes).any() for codes in code_sets):
            findings.warn("county codes", f"{label} mixes both sets of codes: {change}.")
    current = pd.DataFrame(
        {"area": ids.replace(RENAMED | MERGED).unique(), "name": "", "state": ""}
    )
    return AreaIndex(current, label).match(ids, label, findings)


class AreaIndex:
    """The ids of an area layer, by which those of every other table are recognised."""

    def __init__(self, layer: pd.DataFrame, label: str) -> None:
        self.label = label
        self.ids = set(layer["area"])
        self._by_key = {key(area): area for area in self.ids}
        self._by_name: dict[str, set[str]] = defaultdict(set)
        self._has_states = bool((layer["state"] != "").any())
        for area, name, state in layer[["area", "name", "state"]].to_numpy():
            for spelling in (name, f"{name}, {state}"):
                self._by_name[_name_key(spelling)].add(area)

    def lookup(self, area: str) -> str | None:
        found = self._by_key.get(key(area)) or self._recoded(area)
        if found or area.isdigit():
            return found
        named = self._named(area)
        return next(iter(named)) if len(named) == 1 else None

    def match(self, ids: pd.Series, label: str, findings: Findings) -> pd.Series:
        """The layer's id for each of `ids`, or NaN where it has none."""
        found = {area: self.lookup(area) for area in sorted(ids.unique())}
        changed = {old: new for old, new in found.items() if new and key(old) != key(new)}
        if recoded := [f"{old} → {new}" for old, new in changed.items() if old.isdigit()]:
            findings.note("county codes", f"{label}: county codes recoded: {some(recoded)}.")
        if named := [f"{old} → {new}" for old, new in changed.items() if not old.isdigit()]:
            findings.note("area ids", f"{label}: areas matched by name: {some(named, 3)}.")
        return ids.map(found).astype(object)

    def require(
        self, ids: pd.Series, label: str, place: Callable[[Iterable[int]], str], findings: Findings
    ) -> pd.Series:
        matched = self.match(ids, label, findings)
        strays = ids[matched.isna()].drop_duplicates()
        if len(strays):
            raise InputError(
                f"{place(strays.index)}: {count(len(strays), 'area')} not found in {self.label}: "
                f"{some(strays)}. {self.advice(strays)}"
            )
        return matched

    def advice(self, strays: Iterable[str]) -> str:
        """Why these ids may have no match, and what to do."""
        strays = list(strays)
        codes = {area.zfill(5) for area in strays}
        for change, (old, new) in REDRAWN.items():
            if (codes & old and self.ids & new) or (codes & new and self.ids & old):
                return (
                    f"{change}, and one set cannot be recoded to the other. Use the same set in "
                    "every table, and give --areas a Census county file that has it."
                )
        for area in strays:
            if len(named := self._named(area)) > 1:
                return f"{area!r} could be {some(sorted(named), 4)}. Use ids, or add the state."
        return (
            f"Its ids look like {some(sorted(self.ids)[:3])}. Correct the ids, remove those rows, "
            "or name the id column with --columns area=NAME."
        )

    def _recoded(self, area: str) -> str | None:
        successor = _RECODES.get(area.zfill(5))
        return successor if successor in self.ids else None

    def _named(self, area: str) -> set[str]:
        named = self._by_name.get(_name_key(area), set())
        if not named and not self._has_states:
            return self._by_name.get(_name_key(area.rpartition(",")[0]), set())
        return named


def _name_key(name: str) -> str:
    county, _, state = key(name).partition(",")
    known = find_state(state)
    county = re.sub(r" (county|parish)$", "", county)
    return f"{county},{known.fips if known else state.strip()}"
