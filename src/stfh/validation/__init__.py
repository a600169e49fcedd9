"""Compares estimators by how well they predict data that they were not given."""

from stfh.validation.scoring import validate

__all__ = ["validate"]
