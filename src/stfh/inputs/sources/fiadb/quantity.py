"""What is to be estimated: an attribute, within a domain, for each hectare of land or forest."""

from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Self

from stfh.errors import InputError
from stfh.inputs.sources.fiadb.attributes import ATTRIBUTES, SIMPLE_ATTRIBUTES, Attribute
from stfh.inputs.sources.fiadb.reader import Reader
from stfh.inputs.sources.fiadb.where import Where
from stfh.options.fiadb import FiadbOptions
from stfh.panel import Measure


@dataclass(frozen=True)
class Quantity:
    attribute: Attribute
    per: str
    where: Where | None

    @classmethod
    def of(cls, options: FiadbOptions, *, simple: bool = False) -> Self:
        if options.per == "forest" and options.attribute == "forest-area":
            raise InputError("Forest area is a share of the land. Leave out --per forest.")
        if options.per == "forest" and simple:
            raise InputError("--per forest weights plots by their forest. Use --design auto.")
        attribute = (SIMPLE_ATTRIBUTES if simple else ATTRIBUTES)[options.attribute]
        return cls(attribute, options.per, Where(options.where) if options.where else None)

    @property
    def is_area(self) -> bool:
        return self.attribute.of_tree is None

    @property
    def measure(self) -> Measure:
        measure = self.attribute.measure
        label = f"{measure.label}{' of forest land' * (self.per == 'forest')}{self._domain}"
        return replace(measure, label=label, is_ratio=self.per == "forest")

    def __str__(self) -> str:
        unit = self.attribute.measure.unit
        return f"{self.attribute.description}{self._domain}, in {unit} of {self.per}"

    @property
    def _domain(self) -> str:
        return f" where {self.where.expression}" if self.where else ""

    def nothing_kept(self, folder: object) -> str:
        return (
            f"{folder} has no {self.attribute.description}{self._domain}. Only live trees on "
            "forest land count. Check the codes in --where; diameters are in inches."
        )

    def needs_trees(self, condition_columns: set[str]) -> bool:
        """Forest area and basal area can be had from COND, unless the domain is one of trees."""
        named = self.where.columns if self.where else set()
        in_conditions = self.attribute.column == "DIA" and named <= condition_columns
        return not (self.is_area or in_conditions)

    def domain_columns(self, reader: Reader) -> tuple[list[str], list[str]]:
        """The columns of the domain that are read from COND, and those read from TREE."""
        if self.where is None:
            return [], []
        conditions, trees = reader.columns("COND"), reader.columns("TREE")
        of_trees = sorted(self.where.columns - conditions)
        for name in of_trees:
            if name not in trees:
                close = get_close_matches(name, sorted(conditions | trees), n=3)
                advice = f" Did you mean {' or '.join(close)}?" if close else ""
                if not trees:
                    advice += f" If it is in TREE, add {reader.source.file_name('TREE')}."
                tables = " or of ".join(filter(None, map(reader.label, ("COND", "TREE"))))
                raise InputError(f"--where: {name} is not a column of {tables}.{advice}")
        if of_trees and self.is_area:
            raise InputError(
                f"--where: {of_trees[0]} describes trees, which have no area. With forest-area, "
                "use columns of COND, such as FORTYPCD or OWNGRPCD."
            )
        return sorted(self.where.columns & conditions), of_trees
