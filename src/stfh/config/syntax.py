"""Reads a configuration file before Snakemake does, which fails obscurely on a faulty one."""

from pathlib import Path

from stfh.errors import InputError


def holds_settings(path: Path) -> bool:
    """False for a file that is absent, empty or not YAML by name. A faulty one is refused."""
    if path.suffix not in (".yaml", ".yml") or not path.is_file():
        return False
    import yaml

    try:
        content = yaml.safe_load(path.read_text(encoding="utf-8"))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark or error.problem_mark
        place = f"{path}, line {mark.line + 1}" if mark else path
        raise InputError(
            f"{place}: this is not YAML: {error.problem}. Indent with spaces, close each bracket, "
            "and put text that holds a colon in quotes."
        ) from None
    except (yaml.YAMLError, ValueError) as error:  # such as 2020-13-45, which YAML takes as a date
        raise InputError(f"{path} cannot be read: {error}. Put that value in quotes.") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path} should hold keys and values, as in `seed: 1`.")
    return content is not None
