"""The interactive report, as one HTML file that works offline."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stfh.report.page import write_report

__all__ = ["write_report"]


def __getattr__(name: str) -> Any:
    """The page's libraries are slow to import, and a fit without a report needs none of them."""
    if name not in __all__:
        raise AttributeError(f"module 'stfh.report' has no attribute {name!r}")
    from stfh.report.page import write_report

    return write_report
