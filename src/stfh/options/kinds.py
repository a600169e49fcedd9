"""The types that options have, beside int, float, bool, str and Literal choices."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from stfh.files import PathLike

# A file; from Python also a DataFrame, a GeoDataFrame or an array.
Table = Annotated[Any, "table"]
Folder = Annotated[PathLike, "folder"]
# A flag that may be repeated, and a list in the configuration.
Names = Annotated[Sequence[str] | str, "names"]
States = Annotated[Sequence[object] | str, "states"]
Years = Annotated[str | int | Sequence[int], "years"]
Pairs = Annotated[Mapping[str, str] | str, "pairs"]
NumberOrFile = Annotated[Any, "number or file"]
PriorScale = float | Literal["auto"]
LowerBound = float | Literal["auto"] | None
