"""The worst ratio that an attack found against λ, between the paper's bounds."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING

from _compcheck.errors import InputError, require_type
from _compcheck.files import FilePath
from _compcheck.numbers import Ratio
from compcheck.plots.figure import BLUE, GREEN, GREY, VERMILION, drawing, literal
from compensation.guarantees import kappa
from lowerbounds.attack import Attack
from lowerbounds.attack.results import Bounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OFF_THE_SCALE, _LARGEST_SHARE = 10**9, 5
_SMOOTH = [Fraction(step, 400) for step in range(8, 365)]


def plot_ratio_curve(result: Attack, path: FilePath) -> None:
    """Draw the curve of an attack that was run with `curve=True`, on a logarithmic scale."""
    from matplotlib import ticker

    require_type(result, Attack, "the result of `attack`")
    if not result.curve:
        raise InputError("this attack has no curve to draw; run it with curve=True")
    points = [point for point in result.curve if point.bounds.max_cost <= _LARGEST_SHARE]
    shares = [float(point.bounds.max_cost) for point in points]
    found = [point.ratio for point in points]
    with drawing(path) as figure:
        axes = figure.subplots()
        if any(point.bounds.marginal for point in result.curve):
            upper = [float(1 + kappa(share)) for share in _SMOOTH]
            label = r"marginal's guarantee, $1 + \kappa(\lambda)$"
            axes.plot([float(share) for share in _SMOOTH], upper, color=GREEN, label=label)
        _draw_lower_bound(axes, [point.bounds for point in points], shares)
        axes.plot(shares, _finite(found), "o", color=BLUE, label="worst ratio found")
        if infinite := [x for x, y in zip(shares, found, strict=True) if y and y > _OFF_THE_SCALE]:
            edge, tops, label = (
                axes.get_xaxis_transform(),
                [1] * len(infinite),
                "above $10^9$ or infinite",
            )
            axes.plot(infinite, tops, "^", color=BLUE, transform=edge, clip_on=False, label=label)
        if (allowed := result.settings.max_ratio) and allowed <= _OFF_THE_SCALE:
            axes.axhline(float(allowed), color=VERMILION, linestyle=":", label="allowed ratio")
        axes.set(yscale="log", xlabel=r"largest cost $\lambda$, as a share of the budget")
        axes.set(ylabel="optimum / equilibrium value", xlim=(0, max(1.0, *shares) * 1.03))
        axes.set_ylim(1, max(axes.get_ylim()[1] * 1.2, 10))
        if axes.get_ylim()[1] < 2000:
            axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
        name = literal(result.rule.rpartition("/")[2])
        axes.set_title(f"{name}, {result.settings.valuation_class} values", pad=10)
        axes.grid(axis="y", linewidth=0.4, alpha=0.5)
        figure.legend(loc="outside lower center", ncols=2)


def _draw_lower_bound(axes: "Axes", bounds: list[Bounds], shares: list[float]) -> None:
    sources = dict.fromkeys(b.lower_source for b in bounds if b.lower not in (None, math.inf))
    if sources:
        label = f"lower bound ({', '.join(map(str, sources))})"
        lower = _finite(bound.lower for bound in bounds)
        axes.plot(shares, lower, "--", color=GREY, drawstyle="steps-post", label=label)


def _finite(ratios: Iterable[Ratio | None]) -> list[float]:
    return [
        math.nan if ratio is None or ratio > _OFF_THE_SCALE else float(ratio) for ratio in ratios
    ]
