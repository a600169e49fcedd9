"""What the simulation study found, for the report."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from stfh.figures.labels import estimator_label
from stfh.files import PathLike, read_csv
from stfh.report.grid import BLANK, Grid, plus_minus


@dataclass(frozen=True, eq=False)
class Coverage:
    """The study's coverage.csv and study.json."""

    scores: pd.DataFrame
    study: dict[str, Any]

    @classmethod
    def read(cls, scores: PathLike, study: PathLike) -> Self:
        return cls(read_csv(scores), json.loads(Path(study).read_text(encoding="utf-8")))

    @property
    def title(self) -> str:
        own = self.study["population"] == "resampled"
        return (
            f"Coverage in simulated samples {'of your plots' if own else 'of an invented forest'}"
        )

    def overall(self, models: list[str]) -> Grid:
        scores = self.scores[self.scores["n"] == "all"]
        quantities = list(dict.fromkeys(scores["quantity"]))
        found = {(row["estimator"], row["quantity"]): row for row in scores.to_dict("records")}
        rows = [
            [
                estimator_label(name),
                *(_covered(found.get((name, quantity))) for quantity in quantities),
                *(_rmse(found.get((name, quantity))) for quantity in quantities),
            ]
            for name in (*models, "direct")
        ]
        head = [f"{q.capitalize()}, {what}" for what in ("% covered", "RMSE") for q in quantities]
        count = self.study["replicates"]
        note = (
            f"Simulated: how often 95% intervals held the truth in {count:,} "
            f"sample{'s' * (count > 1)}, ± the standard error between samples. Well under 95, an "
            "estimator's intervals are too narrow. The direct estimator is scored only where it "
            "has an interval."
        )
        return Grid(["Estimator", *head], rows, note)

    def by_sample_size(self, model: str) -> Grid:
        scores = self.scores[(self.scores["estimator"] == model) & (self.scores["n"] != "all")]
        quantities = list(dict.fromkeys(scores["quantity"]))
        found = {(str(row["n"]), row["quantity"]): row for row in scores.to_dict("records")}
        sizes = sorted({n for n, _ in found}, key=lambda n: int(n.rstrip("+").split("-")[0]))
        rows = [
            [n, *(_covered_of(found.get((n, quantity))) for quantity in quantities)] for n in sizes
        ]
        head = ["Plots a year", *(f"{quantity.capitalize()}, % covered" for quantity in quantities)]
        note = (
            f"Simulated: {estimator_label(model)}, by an area's sample size. In parentheses is the "
            "number of estimates in each sample; a class of a few says little."
        )
        return Grid(head, rows, note)


def _covered_of(score: dict[Any, Any] | None) -> str:
    return BLANK if score is None else f"{_covered(score)} ({int(score['cells']):,})"


def _covered(score: dict[Any, Any] | None) -> str:
    if score is None:
        return BLANK
    return plus_minus(100 * score["coverage"], 100 * score["coverage_se"], places=1)


def _rmse(score: dict[Any, Any] | None) -> str:
    return BLANK if score is None or pd.isna(score["rmse"]) else f"{score['rmse']:.3g}"
