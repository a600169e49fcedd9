"""Plot values from the FIA database (FIADB), as DataMart serves it."""
