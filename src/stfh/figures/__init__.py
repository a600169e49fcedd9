"""The paper's figures and tables, drawn from stored results."""
