"""The types that options have, beside int, float, bool, str and Literal choices.

The tag of each says how the command line and the configuration read it.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Annotated, Any, Literal

# A file; from Python also a DataFrame, a GeoDataFrame or an array.
Table = Annotated[Any, "table"]
Folder = Annotated[str | PathLike[str], "folder"]
# A flag that may be repeated, and a list in the configuration.
Names = Annotated[Sequence[str] | str, "names"]
Numbers = Annotated[Sequence[float] | float, "numbers"]
States = Annotated[Sequence[object] | str, "states"]
Years = Annotated[str | int | Sequence[int], "years"]
Pairs = Annotated[Mapping[str, str] | str, "pairs"]
NumberOrFile = Annotated[Any, "number or file"]
PriorScale = Annotated[float | Literal["auto"], "positive number"]
LowerBound = float | Literal["auto"] | None
