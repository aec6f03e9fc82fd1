"""The public surface: every name, argument, attribute and flag that users may rely on.

After adding to it on purpose, record it: python tests/support/surface.py > tests/data/surface.txt
"""

import dataclasses
import enum
import importlib
import inspect

PACKAGES = ("continuation", "model", "stochastic", "cli")


def surface():
    """A line for each promise. Adding an optional argument or a name changes no other line."""
    from foldline.cli.commands import foldline

    for package in PACKAGES:
        module = importlib.import_module(f"foldline.{package}")
        for name in module.__all__:
            yield from _promises(f"{package}.{name}", getattr(module, name))
    for name, command in foldline.commands.items():
        for option in command.params:
            yield from (f"foldline {name} {flag}" for flag in option.opts + option.secondary_opts)


def _promises(name, thing):
    yield name
    if isinstance(thing, enum.EnumMeta):
        yield from (f"{name}.{member.name} = {member.value}" for member in thing)
    elif dataclasses.is_dataclass(thing):
        yield from (f"{name}.{each.name}" for each in dataclasses.fields(thing))
        yield from (line for line in _arguments(name, thing) if "required" in line or "#" in line)
    elif inspect.isclass(thing) and issubclass(thing, dict | Exception):
        yield from (f"{name}[{key}]" for key in getattr(thing, "__annotations__", ()))
    else:
        yield from _arguments(name, thing)
    for member, value in inspect.getmembers(thing) if inspect.isclass(thing) else ():
        own = getattr(getattr(value, "fget", getattr(value, "func", value)), "__module__", "")
        if not member.startswith("_") and callable(value) + hasattr(value, "__get__"):
            yield from [f"{name}.{member}"] * str(own).startswith("foldline")
            if inspect.isfunction(value) and own.startswith("foldline"):
                yield from _arguments(f"{name}.{member}", value)


def _arguments(name, function):
    for index, each in enumerate(inspect.signature(function).parameters.values()):
        place = f" #{index}" if each.kind <= each.POSITIONAL_OR_KEYWORD else ""
        default = " required" if each.default is each.empty else f" = {each.default!r}"
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            yield f"{name}({each.kind.description})"
        elif each.name != "self":
            yield f"{name}({each.name}){place}{default}"


if __name__ == "__main__":
    print("\n".join(sorted(set(surface()))))
