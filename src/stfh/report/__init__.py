"""The interactive report, as one HTML file that works offline."""

from stfh.report.page import write_report

__all__ = ["write_report"]
