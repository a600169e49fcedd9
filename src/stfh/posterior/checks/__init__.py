"""The checks of a model against its data that a publication of small area estimates reports."""
