"""Settings for a process that is ours alone: the command, or a job of the workflow."""

import atexit
import gc

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def collect_garbage_seldom() -> None:
    """Looking for cycles among the libraries' objects, at import and at exit, takes a second."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
