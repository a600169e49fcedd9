"""Snakemake reads configuration files as UTF-8, and fails obscurely on anything else."""

from pathlib import Path

from stfh.errors import InputError


def require_utf8(path: Path) -> None:
    if path.suffix in (".yaml", ".yml") and path.is_file():
        try:
            path.read_text(encoding="utf-8")
        except UnicodeDecodeError as error:
            raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from error
