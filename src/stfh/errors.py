"""The errors and warnings that users are meant to read."""


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the remedy."""


class SamplerError(RuntimeError):
    """The sampler met a numerical failure and has no valid draws to offer."""


class FitWarning(UserWarning):
    """The results were produced, but something about them needs attention."""
