"""Which key gets the colours, which get panels, and what each curve is called."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib import colormaps
from matplotlib.colors import to_hex

from .curves import SIZE_KEYS, Curve, Tag, grouped, numbered

MARKERS = "os^DPX*h<>"
_LINES = ("-", (0, (4, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (4, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (3, 3)))
"""None is dotted, which is kept for what is extrapolated."""
_ABSENT = Tag(math.inf, "")
_MOST_PANELS = 16


class Look(NamedTuple):
    label: str
    colour: str
    marker: str
    line: Any
    shade: int
    """The colour's number, from the darkest."""
    colour_name: str
    """What the colour stands for."""
    style_name: str
    """What the line stands for."""


def split_keys(curves: Sequence[Curve]) -> tuple[list[str], list[str]]:
    """The keys that the colour stands for, and the others that it takes to tell the curves apart.

    Colour goes to the size. If there is only one, it goes to the rate or else the key with the most values.
    """

    def kinds(keys: list[str]) -> int:
        return len({name_of(curve, keys) for curve in curves})

    def tells_apart(key: str, chosen: list[str]) -> bool:
        """Estimates needn't have all the keys of the counts that they are drawn beside."""
        return any(
            len({curve.tags[key].text for curve in alike if key in curve.tags}) > 1
            or len({(key in c.tags, c.is_estimated) for c in alike}) > len({c.is_estimated for c in alike})
            for alike in grouped(curves, lambda curve: name_of(curve, chosen)).values()
        )

    def rank(key: str) -> tuple[int, int, int]:
        liked = (*SIZE_KEYS, "p")
        return liked.index(key) if key in liked else len(liked), -kinds([key]), len(key)

    keys = sorted(dict.fromkeys(key for curve in curves for key in curve.tags), key=rank)
    keys = [key for key in keys if tells_apart(key, [])]
    colour, others = keys[:1], list[str]()
    for key in sorted(keys[1:], key=lambda key: (kinds([key]), len(key))):
        if tells_apart(key, colour + others):
            others.append(key)
        elif kinds([*colour, key]) == kinds(colour) and any(_tag(c, key).is_setting for c in curves):
            colour.append(key)
    return colour, others


def panel_keys(curves: Sequence[Curve]) -> list[str]:
    others = split_keys(curves)[1]
    return others if len({name_of(curve, others) for curve in curves}) <= _MOST_PANELS else []


def name_of(curve: Curve, keys: Sequence[str]) -> str:
    return _joined(*(_tag(curve, key).text for key in keys))


def order_of(curve: Curve, keys: Sequence[str]) -> list[float]:
    return [_tag(curve, key).order for key in keys]


def looks_of(curves: Sequence[Curve], panels: Sequence[str]) -> list[Look]:
    """`panels` has the title of each curve's panel, and what that says is left out of the curve's name."""
    colour_keys, other_keys = split_keys(curves)
    has_decoders, has_titles = len({c.decoder for c in curves}) > 1, len({c.title for c in curves}) > 1
    sizes = [name_of(curve, colour_keys) for curve in curves]
    titles = [curve.title if has_titles else "" for curve in curves]
    # A title that names the code says nothing more than the colour, if there is one for each code.
    is_title_size = len(set(zip(sizes, titles, strict=True))) == len(set(sizes))
    labels, colour_names, style_names = [], [], []
    for curve, size, title, panel in zip(curves, sizes, titles, panels, strict=True):
        others = name_of(curve, other_keys)
        style = _joined("" if others == panel else others, curve.decoder if has_decoders else "")
        name = _joined("" if size in title else size, style) or curve.decoder
        labels.append(_joined(_joined(name, "estimated" * curve.is_estimated), title, by=": "))
        colour_names.append(title if is_title_size and size in title and title else size)
        style_names.append(style if is_title_size else _joined(style, title, by=": "))
    styles = numbered(zip(style_names, _repeats(list(zip(labels, panels, strict=True))), strict=True))
    orders = {size: order_of(curve, colour_keys) for size, curve in zip(sizes, curves, strict=True)}
    rising = sorted(orders, key=orders.__getitem__)
    # Where only one of the two varies, it gets both colour and marker, which helps in grey.
    shades = [rising.index(size) for size in sizes] if len(rising) > 1 else styles
    markers = styles if max(styles) else shades
    return [
        Look(
            label,
            _colour(shade, max(shades)),
            _cycled(MARKERS, marker),
            _cycled(_LINES, style),
            shade,
            *names,
        )
        for label, shade, marker, style, *names in zip(
            labels, shades, markers, styles, colour_names, style_names, strict=True
        )
    ]


def _colour(shade: int, last: int) -> str:
    """Plasma gets steadily lighter, which survives grey and colour-blindness. Its yellow is too faint."""
    return to_hex(colormaps["plasma"](0.82 * shade / max(last, 1.2)))


def _repeats(names: list[tuple[str, str]]) -> list[int]:
    """How many curves before each have its name, as when two runs of one study share the axes."""
    seen, repeats = Counter[tuple[str, str]](), []
    for name in names:
        repeats.append(seen[name])
        seen[name] += 1
    return repeats


def _tag(curve: Curve, key: str) -> Tag:
    return curve.tags.get(key, _ABSENT)


def _cycled(choices: Sequence[Any], number: int) -> Any:
    return choices[number % len(choices)]


def _joined(*parts: str, by: str = ", ") -> str:
    return by.join(filter(None, parts))
