"""Lists what programs may rely on in the qpeel that it imports. Run it under a release to record that one."""

import argparse
import contextlib
import dataclasses
import enum
import inspect
import re
from pathlib import Path
from unittest import mock

import qpeel
from qpeel._cli import main


def facts():
    """Each is a line of its own, so that an addition makes new lines and changes none."""
    return sorted({*_python(), *_header(), *_command()})


def required():
    """What a caller must give. A later release may not add to it."""
    return [fact for fact in facts() if fact.endswith(" is required")]


def _python():
    for module in (qpeel, qpeel.codes):
        for name in module.__all__:
            yield from _object(f"{module.__name__}.{name}", getattr(module, name))


def _object(name, value):
    yield name
    if isinstance(value, enum.Enum):
        yield f"{name} = {value.value}"
    elif inspect.isroutine(value) and callable(value):  # a cached property counts as a routine
        yield from _parameters(name, value)
    elif inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("qpeel")]
        public = [b for b in value.__mro__[1:] if b not in ours or b.__name__ in qpeel.__all__]
        yield from (f"{name} is a {b.__name__}" for b in public if issubclass(b, Exception))
        if any("__init__" in vars(base) for base in ours) and not issubclass(value, enum.Enum):
            yield from _parameters(name, value)
        members = {member for base in ours for member in vars(base)}
        members |= (
            {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
        )
        for member in members:
            if not member.startswith("_"):
                yield from _object(f"{name}.{member}", getattr(value, member, None))


def _parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        start = f"{name}: {parameter.name}"
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            yield f"{name}: takes any {parameter.kind.description} arguments"
            continue
        yield (
            f"{start} is required"
            if parameter.default is parameter.empty
            else f"{start} = {parameter.default!r}"
        )
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{start} is argument {place}"


def _header():
    text = Path(qpeel.get_include(), "qpeel.h").read_text()
    text = re.sub(r"/\*.*?\*/|#ifdef QPEEL_PRIVATE.*?#endif", "", text, flags=re.S)
    text = " ".join(text.split())
    patterns = (
        r"QPEEL_\w+ = -?\d+",
        r"#define QPEEL_\w+ \d\w*",
        r"typedef struct[^}]*}[^;]*;",
        r"typedef \w+ \w+;",
    )
    for pattern in (*patterns, r"(?:const )?\w+ \*?qpeel_\w+\([^)]*\);"):
        yield from (f"C: {found}" for found in re.findall(pattern, text))


def _command():
    with (
        mock.patch.object(
            argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
        ) as parse,
        contextlib.suppress(SystemExit),
    ):
        main(["info"])
    yield from _options("qpeel", parse.call_args.args[0])


def _options(command, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from _options(f"{command} {name}", subparser)
        for option in action.option_strings:
            yield f"{command} {option}{' is a switch' if action.nargs == 0 else ' takes a value'}"
            yield from (f"{command} {option} {choice}" for choice in action.choices or ())
            if action.required:
                yield f"{command} {option} is required"


if __name__ == "__main__":
    print(*facts(), sep="\n")
