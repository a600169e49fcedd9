"""Any file as a checked table, whatever its format, encoding or layout."""
