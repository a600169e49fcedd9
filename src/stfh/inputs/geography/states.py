"""US states, their FIA regions, and the county codes that have changed."""

from collections.abc import Iterable
from typing import NamedTuple

from stfh.errors import InputError


class State(NamedTuple):
    fips: str
    postal: str
    name: str


_STATES = """01 AL Alabama, 02 AK Alaska, 04 AZ Arizona, 05 AR Arkansas, 06 CA California,
08 CO Colorado, 09 CT Connecticut, 10 DE Delaware, 11 DC District of Columbia, 12 FL Florida,
13 GA Georgia, 15 HI Hawaii, 16 ID Idaho, 17 IL Illinois, 18 IN Indiana, 19 IA Iowa, 20 KS Kansas,
21 KY Kentucky, 22 LA Louisiana, 23 ME Maine, 24 MD Maryland, 25 MA Massachusetts, 26 MI Michigan,
27 MN Minnesota, 28 MS Mississippi, 29 MO Missouri, 30 MT Montana, 31 NE Nebraska, 32 NV Nevada,
33 NH New Hampshire, 34 NJ New Jersey, 35 NM New Mexico, 36 NY New York, 37 NC North Carolina,
38 ND North Dakota, 39 OH Ohio, 40 OK Oklahoma, 41 OR Oregon, 42 PA Pennsylvania,
44 RI Rhode Island, 45 SC South Carolina, 46 SD South Dakota, 47 TN Tennessee, 48 TX Texas,
49 UT Utah, 50 VT Vermont, 51 VA Virginia, 53 WA Washington, 54 WV West Virginia, 55 WI Wisconsin,
56 WY Wyoming, 60 AS American Samoa, 66 GU Guam, 69 MP Northern Mariana Islands,
72 PR Puerto Rico, 78 VI US Virgin Islands"""
STATES = {s.fips: s for s in (State(*row.strip().split(" ", 2)) for row in _STATES.split(","))}
CONTIGUOUS = frozenset(fips for fips in STATES if fips < "60" and fips not in ("02", "15"))

_BY_SPELLING = {spelling.casefold(): state for state in STATES.values() for spelling in state}
_NAMED_REGIONS = {
    "Pacific Northwest": "CA OR WA",
    "Rocky Mountain": "AZ CO ID MT NV NM UT WY",
    "Southern": "AL AR FL GA KY LA MS NC OK SC TN TX VA",
}
FIA_REGIONS = {
    region: frozenset(_BY_SPELLING[postal.lower()].fips for postal in members.split())
    for region, members in _NAMED_REGIONS.items()
}
FIA_REGIONS["Northern"] = CONTIGUOUS.difference(*FIA_REGIONS.values())

# The same ground under a new code, so these hold in both directions.
RENAMED = {"46113": "46102", "12025": "12086", "02270": "02158", "29193": "29186"}
# Absorbed whole by a neighbour.
MERGED = {"51515": "51019", "51560": "51005", "51780": "51083"}
# Redrawn, so that neither set of codes can be turned into the other.
REDRAWN = {
    "Connecticut's eight counties (09001 to 09015) gave way to nine planning regions "
    "(09110 to 09190) in 2022": (
        frozenset(f"09{code:03}" for code in range(1, 16, 2)),
        frozenset(f"09{code}" for code in range(110, 191, 10)),
    ),
    "Valdez-Cordova (02261) was split into 02063 and 02066 in 2019": (
        frozenset({"02261"}),
        frozenset({"02063", "02066"}),
    ),
}


def find_state(spelling: object) -> State | None:
    """The state with this FIPS code, postal code or name."""
    return _BY_SPELLING.get(str(spelling).strip().casefold().zfill(2))


def require_states(spellings: Iterable[object] | str) -> list[State]:
    listed = spellings.split(",") if isinstance(spellings, str) else list(spellings)
    if unknown := [str(spelling) for spelling in listed if find_state(spelling) is None]:
        raise InputError(f"Not a US state: {', '.join(unknown)}. Use postal codes such as RI.")
    return sorted({state for spelling in listed if (state := find_state(spelling))})
