"""Public data, read as they are published."""
