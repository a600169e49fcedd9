"""Gives a function the options of some groups as its keywords."""

import inspect
import textwrap
from collections.abc import Callable, Collection
from functools import reduce, wraps
from operator import or_
from typing import Any, ParamSpec, TypeVar

from stfh.options.declare import Option, alternatives, declared, suggestion

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def with_keywords(
    *groups: type, without: Collection[str] = ()
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Puts the options in place of a function's `**keywords`, in its signature and its help.

    The function receives only those that its caller gave.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        written = inspect.signature(function)
        own = [each for each in written.parameters.values() if each.kind != each.VAR_KEYWORD]
        left_out = {*without, *written.parameters}
        options = [each for each in declared(*groups).values() if each.name not in left_out]
        parameters = sorted([*map(_parameter, options), *own], key=lambda each: each.kind)
        signature = written.replace(parameters=parameters)

        @wraps(function)
        def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            for name in keywords:
                if name not in signature.parameters:
                    raise TypeError(
                        f"{function.__name__}() got an unexpected keyword argument {name!r}."
                        + suggestion(name, signature.parameters)
                    )
            return function(*arguments, **keywords)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        entries = "\n".join(map(_entry, options))
        checked.__doc__ = f"{inspect.getdoc(function)}\n\nKeyword Args:\n{entries}\n"
        return checked

    return decorate


def _parameter(option: Option) -> inspect.Parameter:
    untagged: Any = reduce(or_, alternatives(option.annotation))
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=untagged
    )


def _entry(option: Option) -> str:
    text = f"{option.name}: {option.description}"
    return textwrap.fill(text, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
