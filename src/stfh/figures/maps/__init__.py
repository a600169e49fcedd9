"""The figures that are maps."""
