"""Programs written against a release keep working. A release's record must never be regenerated."""

import re
from pathlib import Path

import pytest

import qpeel
from compatibility import interface

RELEASES = sorted(Path(__file__).parent.glob("release_*.txt"))
ROOT = Path(__file__).resolve().parents[3]


def as_it_is_now(fact):
    """The default fallback gives way to a better one, and the command checks a fallback's name later."""
    if fact.startswith("qpeel decode --fallback "):
        return "qpeel decode --fallback takes a value"
    return fact.replace("fallback = 'bposd'", "fallback = 'auto'")


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_is_gone_and_nothing_new_is_required(release):
    old, new = set(map(as_it_is_now, release.read_text().splitlines())), set(interface.facts())
    assert len(old) > 400
    now_optional = {
        f for f in old if f.endswith(" is required") and is_optional(f.removesuffix("is required"), new)
    }
    assert sorted(old - new - now_optional) == []
    owners = {owner(fact) for fact in old}
    assert [fact for fact in interface.required() if fact not in old and owner(fact) in owners] == []


def is_optional(start, facts):
    return any(fact.startswith((f"{start}= ", f"{start}takes a value")) for fact in facts)


def owner(fact):
    return re.split(": | -", fact)[0]


def test_the_version_is_the_same_everywhere():
    assert f'\nversion = "{qpeel.__version__}"\n' in (ROOT / "pyproject.toml").read_text()
    assert f"\nversion: {qpeel.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
