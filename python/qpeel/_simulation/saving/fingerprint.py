"""Tells one user's decoder from another, in a way that holds from one run of a script to the next.

A pickle won't do: it names a function instead of describing it, and its bytes vary from run to run.
"""

from __future__ import annotations

import dis
import hashlib
import types
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from .module_identity import describe_module, is_library, library_version

_UNRELATED = {"__dict__", "__doc__", "__firstlineno__", "__module__", "__slotnames__", "__weakref__"}
_UNRELATED |= {"_abc_impl", "__annotations__", "__annotate_func__", "__annotations_cache__"}


def fingerprint(value: object) -> str:
    """A hash of a value and all that it reaches: state, the user's own code, and libraries' versions."""
    digest, waiting = hashlib.sha256(), [value]
    seen: dict[int, tuple[int, object]] = {}  # holds each object, so that its id isn't reused
    while waiting:
        item = waiting.pop()
        if isinstance(item, type(None) | int | float | complex | str | bytes | np.generic):
            text = _text(item)
        elif id(item) in seen:
            text = f"again {seen[id(item)][0]}"
        else:
            if not isinstance(item, tuple | frozenset):  # whether equal ones are shared is up to Python
                seen[id(item)] = len(seen), item
            parts = list(_parts(item))
            text = f"{type(item).__qualname__} {len(parts)}"
            waiting += parts
        digest.update(f"{text}\n".encode(errors="backslashreplace"))
    return digest.hexdigest()[:32]


def _text(item: object) -> str:
    return hex(item) if type(item) is int else repr(item)  # repr refuses huge integers


def _parts(item: Any) -> Iterator[object]:
    if type(item) in (list, tuple):
        yield from item
    elif type(item) is dict:
        yield from item.items()
    elif isinstance(item, set | frozenset):
        yield from sorted(item, key=_text)
    elif isinstance(item, np.ndarray):
        content = item.tolist() if item.dtype.hasobject else hashlib.sha256(item.tobytes()).digest()
        yield from (item.shape, str(item.dtype), content)
    elif sparse.issparse(item):
        entries = item.tocoo()
        yield from (item.shape, entries.row.tobytes(), entries.col.tobytes(), entries.data)
    elif isinstance(item, types.ModuleType):
        yield from (item.__name__, library_version(item.__name__))
    elif isinstance(item, types.CodeType):
        yield from (item.co_code, item.co_consts, item.co_names)
    elif isinstance(item, types.FunctionType):
        yield from _function_parts(item)
    elif isinstance(item, type):
        yield from (item.__qualname__, library_version(item.__module__))
        if not is_library(item.__module__):
            yield from item.__bases__
            yield from (pair for pair in vars(item).items() if pair[0] not in _UNRELATED)
    else:
        yield from _object_parts(item)


def _function_parts(function: types.FunctionType) -> Iterator[object]:
    yield from (function.__qualname__, library_version(function.__module__))
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not yet assigned
            yield None
    if is_library(function.__module__):
        return
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    package = function.__globals__.get("__package__")
    yield from (describe_module(name) for name in sorted(set(_imports(function.__code__, package))))
    names = sorted(set(_names(function.__code__)))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for value in used:  # grows, as it follows `module.name` through the user's own modules
        yield value
        if isinstance(value, types.ModuleType) and not is_library(value.__name__):
            members = (vars(value)[name] for name in names if name in vars(value))
            used.extend([member for member in members if not any(member is other for other in used)])


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _imports(code: types.CodeType, package: str | None) -> Iterator[str]:
    """The modules that the code imports as it runs, and the names that it takes, which may be modules too."""
    arguments: list[Any] = []
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            level, members = arguments[-2:]
            above = (package or "").rsplit(".", level - 1)[:1] if level else []
            module = ".".join(filter(None, [*above, instruction.argval]))
            yield from (module, *(f"{module}.{member}" for member in members or ()))
        elif instruction.opname != "EXTENDED_ARG":
            arguments.append(instruction.argval)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _imports(constant, package)


def _object_parts(item: Any) -> Iterator[object]:
    yield type(item)
    if isinstance(item, types.MethodType):
        yield from (item.__func__, item.__self__)
    elif isinstance(item, staticmethod | classmethod):
        yield item.__func__
    elif isinstance(item, property):
        yield item.fget
    else:
        try:
            recipe = item.__reduce_ex__(2)
        except Exception:  # whatever a class raises when it won't be pickled
            recipe = ""
        if isinstance(recipe, str):
            yield from (recipe, dict(getattr(item, "__dict__", {})))
        else:
            yield from (list(part) if isinstance(part, Iterator) else part for part in recipe)
