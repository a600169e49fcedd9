"""The calibrated model, our extension of the paper's. docs/model.md states it in full."""

from stfh.model.calibrated.build import formulate

__all__ = ["formulate"]
