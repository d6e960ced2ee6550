"""Says where our numbers agree with the paper's."""

from __future__ import annotations

import itertools
from pathlib import Path

from .._display.tables import aligned, probability
from .matrices import PaperCode
from .published import SIZE_LIMITS, SOURCE
from .sizes import ClusterSizes
from .trial import AGREEING_ERRORS, RESOLVING_FAILURES, Trial

_RULES = f"""\
A point is resolved once we have seen {RESOLVING_FAILURES} failures, or have enough shots to expect \
{RESOLVING_FAILURES} at the paper's rate.
It agrees if the two rates are within {AGREEING_ERRORS} combined standard errors. The paper's is its 95% \
half-width / 1.96.
Ours is binomial, at whichever of the two rates makes it larger."""


def summarize(
    trials: list[Trial], sizes: ClusterSizes, codes: dict[str, PaperCode], seconds: float, figures: list[Path]
) -> str:
    shots = sum(trial.series.total.shots for trial in trials)
    origins = [
        [size, "a stand-in:" if source.is_stand_in else "the paper's:", source.origin]
        for size, source in codes.items()
    ]
    groups = {
        "The paper's codes and decoders": [t for t in trials if t.is_like_for_like],
        "BPGD with our own settings, on the paper's codes": [
            t for t in trials if t.is_bpgd and not t.on_stand_in
        ],
        "Stand-in codes, which need not agree": [t for t in trials if t.on_stand_in],
    }
    sections = [
        f"qpeel beside {SOURCE}: {shots:,} shots in {seconds / 60:.1f} minutes.",
        aligned(origins, text_columns=3),
        _RULES,
        *(_group(title, members) for title, members in groups.items() if members),
        _sizes(sizes),
        "\n".join(["Figures:", *map(str, figures)]),
    ]
    return "\n\n".join(sections)


def _group(title: str, trials: list[Trial]) -> str:
    resolved = [trial for trial in trials if trial.is_resolved]
    differing = [trial for trial in resolved if not trial.agrees]
    curves = [["code", "decoder", "unresolved erasure rates", "points", "resolved", "agree"]]
    for curve, members in itertools.groupby(trials, lambda trial: (trial.paper.code, trial.paper.decoder)):
        points = list(members)
        known = [trial for trial in points if trial.is_resolved]
        counts = len(points), len(known), sum(trial.agrees for trial in known)
        curves.append([*curve, _unresolved(points), *map(str, counts)])
    text = (
        f"{title}: {len(resolved) - len(differing)} of {len(resolved)} resolved points agree, "
        f"and {len(trials) - len(resolved)} are unresolved.\n\n{aligned(curves, text_columns=3)}"
    )
    if not differing:
        return text
    header = ["code", "decoder", "erasure rate", "paper", "ours", "errors", "shots", "standard errors"]
    return f"{text}\n\nThose that disagree:\n{aligned([header, *map(_cells, differing)], text_columns=2)}"


def _unresolved(curve: list[Trial]) -> str:
    spans = []
    for is_resolved, members in itertools.groupby(curve, lambda trial: trial.is_resolved):
        rates = [f"{trial.paper.erasure_rate:.2f}" for trial in members]
        if not is_resolved:
            spans.append(rates[0] if len(rates) == 1 else f"{rates[0]} to {rates[-1]}")
    return ", ".join(spans) or "none"


def _cells(trial: Trial) -> list[str]:
    paper, ours = trial.paper, trial.point
    rates = f"{paper.erasure_rate:.2f}", probability(paper.failure_rate), probability(ours.failure_rate)
    return [
        paper.code,
        paper.decoder,
        *rates,
        f"{ours.errors:,}",
        f"{ours.shots:,}",
        f"{trial.deviation:+.1f}",
    ]


def _sizes(sizes: ClusterSizes) -> str:
    table = [["erasure rate", "shots", "not peelable", *(f"over {limit}" for limit in SIZE_LIMITS)]]
    for rate, shares in sizes.shares().items():
        pairs = (f"{ours:.3f}/{paper:.3f}" for ours, paper in zip(shares, sizes.paper[rate], strict=True))
        table.append([f"{rate:.2f}", f"{sizes.shots(rate):,}", *pairs])
    title = "Shares of shots by largest cluster, on the stand-in for [[10000,400]], as ours/the paper's:"
    return f"{title}\n{aligned(table)}"
