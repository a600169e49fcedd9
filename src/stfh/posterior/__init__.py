"""From joint draws to estimates, diagnostics and stored results."""
