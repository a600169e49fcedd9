"""Area ids: reading them however they are spelt, and matching them between tables."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from stfh.errors import InputError
from stfh.files import unguard
from stfh.inputs.findings import Findings, count, some
from stfh.inputs.geography.counties import are_counties
from stfh.inputs.geography.states import MERGED, REDRAWN, RENAMED, find_state
from stfh.inputs.reading.columns import plain
from stfh.inputs.reading.distinct import categories, from_codes, recoded, text_slices
from stfh.inputs.reading.numerals import FULL_WIDTH
from stfh.inputs.reading.table import Table

# 1001.0, '01001 and ="01001" from spreadsheets, and the Census Bureau's 0500000US01001.
_CODE = re.compile(r"""(?:'|="|0500000US)?([0-9]+)(?:[.,]0{1,2}|\.0{4,})?"?""")
# A code that a spreadsheet has shown with thousands separators, or R as 1e+05.
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[, '’][0-9]{3})+(?:\.0+)?")
_ROUND = re.compile(r"([1-9])e\+(0[5-9])")
_OTHER_IDS = ("id", "domain", "small_area", "smallarea")
_COUNTY_WORD = re.compile(r" (?:county|co\.?|parish|borough|census area|municipio)$")
_CITY_WORD = re.compile(r"^city of | \(?city\)?$")
_RECODES = {**RENAMED, **{new: old for old, new in RENAMED.items()}, **MERGED}


def clean(cell: object) -> str:
    text = str(cell)
    if "Ã" in text:  # UTF-8 taken for Latin-1, as in a shapefile with no .cpg
        with suppress(UnicodeError):
            text = text.encode("latin-1").decode("utf-8")
    text = " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())
    text = text if text.isascii() else text.translate(FULL_WIDTH)
    if _GROUPED.fullmatch(text):
        return re.sub(r"\..*|\D", "", text)
    if power := _ROUND.fullmatch(text):
        return power[1] + "0" * int(power[2])
    code = _CODE.fullmatch(text)
    return code.group(1) if code else text


def key(area: str) -> str:
    """What two spellings of one id have in common."""
    if area.isdigit():
        return area.lstrip("0") or "0"
    return area.casefold().replace("’", "'").lstrip("'")


def cleaned(column: pd.Series) -> pd.Series:
    """Ids as text, and empty where they are missing."""
    return categories(column, _cleaned_cells).astype(object)


def read_ids(table: Table) -> pd.Series:
    """The id of each row, from one column or from a state and a county column."""
    return coded_ids(table, id_header(table) or table.refuse_missing("area")).astype(object)


def coded_ids(table: Table, header: str, *, optional: bool = False) -> pd.Series:
    """The ids under a header as a categorical. Every row must have one, unless `optional`."""
    ids = ids_under(table, header)
    missing = ["NA", "NaN", "#N/A"]
    # Among names, NA may be one; among codes it is not.
    are_codes = all(area.isdigit() or area in missing for area in ids.cat.categories)
    blank = ids.cat.categories.isin(["", *missing * are_codes])[ids.array.codes]
    if optional and blank.any():
        return ids.astype(object).mask(blank, "").astype("category")
    table.refuse(blank, header, "and every row needs an area. Fill it in, or remove the row.")
    return ids


def id_header(table: Table, measured: Collection[str] = ()) -> str | None:
    """The column of ids, if there is one. `measured` are columns that the user calls predictors."""
    if header := table.mapped("area") or table.mapped("county"):
        return header
    found = [name for column in ("area", "county", "name") for name in table.candidates(column)]
    several = len(set(found)) > 1
    found += [header for name in _OTHER_IDS for header in table.headers if plain(header) == name]
    found = list(dict.fromkeys(found))
    if not found:
        return None
    # A column called "area" may well hold hectares. Ids such as 1.2 do occur, though.
    cells = next(text_slices(table.cells(found[0], use=False))).drop_duplicates().str.strip()
    fractions = cells[cells.str.fullmatch(r"\d+[.,]\d+")].map(clean).astype(str)
    decimals = fractions.str.partition(".")[2].str.len().max() if len(fractions) else 0
    sizes = not fractions.str.isdigit().all() and (several or decimals > 3)
    if sizes or (plain(found[0]) == "area" and "area" in map(plain, measured)):
        found = found[1:]
    if found and (several or sizes or plain(found[0]) in _OTHER_IDS[1:]):
        table.findings.note("columns", f"{table.label}: {found[0]!r} is taken as the area id.")
    return next(iter(found), None)


def ids_under(table: Table, header: str) -> pd.Series:
    """A column's ids, joined to the state when they only tell counties apart within one."""
    ids = categories(table.cells(header), lambda cells: _cleaned_ids(cells, table))
    states = [name for name in table.candidates("state") if name != header]
    within_state = header in table.candidates("county") or plain(header).startswith("county")
    if not states or not within_state:
        return ids
    state, counties = categories(table.cells(states[0]), _cleaned_cells).array, ids.cat.categories
    codes, pairs = pd.factorize(state.codes.astype(np.int32) * len(counties) + ids.array.codes)
    pairs = zip(*np.divmod(pairs, len(counties)), strict=True)
    joined = np.array([_join(state.categories[s], counties[c]) for s, c in pairs], dtype=object)
    return from_codes(codes, joined, ids.index)


def _cleaned_cells(cells: pd.Series) -> pd.Series:
    return unguard(pd.Series([clean(cell) for cell in cells], dtype=object))


def _cleaned_ids(cells: pd.Series, table: Table) -> pd.Series:
    if grouped := next(filter(_GROUPED.fullmatch, cells), None):
        message = f"{table.label}: thousands separators in area ids are ignored."
        if not any(notice.message.startswith(message) for notice in table.findings.notices):
            table.findings.note("area ids", f"{message} {grouped!r} is {clean(grouped)}.")
    return _cleaned_cells(cells)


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
    counts = counts[counts > 0]
    ranked = sorted(counts.index, key=lambda area: (len(area), counts[area], area))
    best = {key(area): area for area in ranked}
    if are_counties(counts.index):
        best |= {code: code.zfill(5) for code in best if code.isdigit()}
    spelt = recoded(ids, lambda first: first.map(lambda area: best[key(area)]))
    return spelt if isinstance(ids.dtype, pd.CategoricalDtype) else spelt.astype(object)


def report_spellings(ids: Iterable[str], label: str, findings: Findings) -> None:
    """With no layer to match ids to, say which are taken as one, and which perhaps should be."""
    alike: dict[str, list[str]] = defaultdict(list)
    for area in sorted(ids):
        alike[key(_outline(area))].append(area)
    groups = {" and ".join(each): len(set(map(key, each))) for each in alike.values() if each[1:]}
    if same := [group for group, areas in groups.items() if areas == 1]:
        findings.note("area ids", f"{label}: taken as one area: {some(same, 5)}.")
    if apart := [group for group, areas in groups.items() if areas > 1]:
        findings.warn(
            "area ids",
            f"{label}: these are taken as different areas, though they look alike: {some(apart)}. "
            "If they are one, spell them alike.",
        )


def _outline(name: str) -> str:
    """A name without accents, thousands separators, or punctuation other than between digits."""
    letters = unicodedata.normalize("NFKD", name.casefold()).replace("saint ", "st ")
    return re.sub(r"\.(?=\d{3}\b)|(?<!\d)[\W_]+|[\W_]+(?!\d)", "", letters)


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
        self._has_states = bool((layer["state"] != "").any())
        self._names = layer[["area", "name", "state"]]

    @cached_property
    def _by_name(self) -> dict[str, set[str]]:
        by_name = defaultdict(set)
        for area, name, state in self._names.to_numpy():
            for spelling in (name, f"{name}, {state}"):
                by_name[_name_key(spelling)].add(area)
        return by_name

    def lookup(self, area: str) -> str | None:
        found = self._by_key.get(key(area)) or self._recoded(area)
        if found or area.isdigit():
            return found
        named = self._named(area)
        return next(iter(named)) if len(named) == 1 else None

    def match(self, ids: pd.Series, label: str, findings: Findings) -> pd.Series:
        """The layer's id for each of `ids`, or NaN where it has none."""
        found = {area: self.lookup(area) for area in sorted(ids.unique())}
        taken = set(found.values())
        for area in [area for area, match in found.items() if match is None]:
            # Beside Baltimore city, plain Baltimore is the county.
            both = self._named(area)
            if len(both) == 2 and len(both - taken) == 1 and any(map(_is_city, both & taken)):
                (found[area],) = both - taken
        changed = {old: new for old, new in found.items() if new and key(old) != key(new)}
        if recodes := [f"{old} → {new}" for old, new in changed.items() if old.isdigit()]:
            findings.note("county codes", f"{label}: county codes recoded: {some(recodes)}.")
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
                remedy = "Use ids, or add the state and the word County or city."
                return f"{area!r} could be {some(sorted(named), 4)}. {remedy}"
        return (
            f"Its ids look like {some(sorted(self.ids)[:3])}. Correct the ids, remove those rows, "
            "or name the id column with --columns area=NAME."
        )

    def _recoded(self, area: str) -> str | None:
        successor = _RECODES.get(area.zfill(5))
        return successor if successor in self.ids else None

    def _named(self, area: str) -> set[str]:
        """The areas of this name, where "County" and "city" tell apart two that share it."""
        name, comma, state = key(area).partition(",")
        city = _CITY_WORD.sub("", name)
        for spelling, is_city in ((name, False), (city, True)):
            named = self._by_name.get(_name_key(spelling + comma + state), set())
            if not named and not self._has_states:
                named = self._by_name.get(_name_key(spelling), set())
            if is_city or (len(named) > 1 and _COUNTY_WORD.search(name)):
                named = {each for each in named if _is_city(each) == is_city}
            if named:
                return named
        return set()


def _is_city(area: str) -> bool:
    """Whether this is the code of an independent city, which the Census Bureau numbers from 510."""
    return len(area) == 5 and area[:2] in ("24", "29", "32", "51") and area[2:] >= "510"


def _name_key(name: str) -> str:
    county, _, state = key(name).partition(",")
    known, county = find_state(state), _COUNTY_WORD.sub("", county)
    return f"{_outline(county)},{known.fips}" if known else f"{county},{state.strip()}"
