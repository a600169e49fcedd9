"""From users' files to a checked panel. Only this package knows file formats and FIA."""
