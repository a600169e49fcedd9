"""The options that shape a fit's tables and report, and not its draws."""

from dataclasses import dataclass

from stfh.options.declare import option
from stfh.options.kinds import Years


@dataclass(frozen=True, kw_only=True)
class SummaryOptions:
    """The summaries."""

    change: Years | None = option(
        None, "The two years of the change; by default the first and last.", metavar="FROM-TO"
    )
    benchmark: str | None = option(
        None,
        "Match the direct totals of a level (state, fia_region, user or whole), or a table of "
        "region, year, total and se.",
        metavar="LEVEL|FILE",
    )


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    """The report."""

    report: bool = option(False, "Also write report.html and estimates.gpkg.")
    label: str | None = option(None, "What was measured, such as 'Carbon density'.")
    unit: str | None = option(None, "Its unit, such as Mg/ha.")
