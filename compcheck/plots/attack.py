"""The worst ratio that attacks found: against the number of agents, and against λ."""

import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from _compcheck.errors import InputError, require_type
from _compcheck.files import FilePath
from _compcheck.numbers import Ratio
from compcheck.plots.figure import BLUE, COLOURS, GREEN, GREY, drawing, figure_of, literal, panel
from compcheck.reports.layout import short
from compensation.guarantees import kappa
from compensation.guarantees.constants import cce_upper_bound
from lowerbounds.attack import Attack, Comparison
from lowerbounds.attack.results import Bounds
from oracles.classes import ValuationClass

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_OFF_THE_SCALE, _LARGEST_SHARE = 10**9, 5
_DASHES = ("-", "--", "-.", ":")
_SMOOTH = [Fraction(step, 400) for step in range(8, 365)]


def plot_growth(
    result: Attack | Comparison, path: FilePath | None = None, *, ax: "Axes | None" = None
) -> "Figure":
    """Draw the worst ratio found against the number of agents, as a lower bound for each rule.

    Parameters
    ----------
    result : Attack or Comparison
    path : path, optional
        A .png, .svg or .pdf file to save it in.
    ax : matplotlib.axes.Axes, optional
        Where to draw, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import compcheck as cc
    >>> plot_growth(cc.attack("pro-rata", agents=5, trials=9)).axes[0].get_xlabel()
    'agents'
    """
    require_type(result, Attack | Comparison, "the result of `attack` or `compare`")
    with panel(path, ax) as axes:
        _draw_growth(axes, result.rules if isinstance(result, Comparison) else [result])
    return figure_of(axes)


def plot_ratio_curve(
    result: Attack, path: FilePath | None = None, *, ax: "Axes | None" = None
) -> "Figure":
    """Draw the worst ratio found against λ, between the paper's bounds.

    Parameters
    ----------
    result : Attack
        From an attack with ``curve=True``.
    path : path, optional
        A .png, .svg or .pdf file to save it in.
    ax : matplotlib.axes.Axes, optional
        Where to draw, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import compcheck as cc
    >>> result = cc.attack("marginal", agents=4, trials=0, curve=True)
    >>> plot_ratio_curve(result).axes[0].get_yscale()
    'log'
    """
    require_type(result, Attack, "the result of `attack`")
    if not result.curve:
        raise InputError("this attack has no curve to draw; run it with curve=True")
    with panel(path, ax) as axes:
        _draw_curve(axes, result)
    return figure_of(axes)


def plot_attack(result: Attack, path: FilePath) -> None:
    """Draw the growth, and beside it the curve if the attack got that far."""
    if not result.curve:
        plot_growth(result, path)
        return
    with drawing(path, width=9, height=4) as figure:
        left, right = figure.subplots(1, 2)
        _draw_growth(left, [result])
        _draw_curve(right, result)


def _draw_growth(axes: "Axes", attacks: Sequence[Attack]) -> None:
    from matplotlib import ticker

    for k, one in enumerate(attacks):
        sizes, found = [p.agents for p in one.growth], [p.ratio for p in one.growth]
        colour, dashes = COLOURS[k % len(COLOURS)], _DASHES[(k + k // len(COLOURS)) % len(_DASHES)]
        # A leading underscore would keep a label out of the legend.
        label = "\N{ZERO WIDTH SPACE}" * one.rule.startswith("_") + _name(one)
        if beyond := [n for n, y in zip(sizes, found, strict=True) if y > _OFF_THE_SCALE]:
            size = "infinite" if one.worst_ratio == math.inf else "above $10^9$"
            label += f" (×: {size} from {beyond[0]})"
            _mark_off_the_scale(axes, beyond, colour)
        style: dict[str, Any] = {"color": colour, "linestyle": dashes, "markersize": 3}
        axes.plot(sizes, _finite(found), marker="^", drawstyle="steps-post", label=label, **style)
    axes.set(
        xlabel="agents", title=f"{_setting(attacks[0])}, λ = {short(attacks[0].settings.max_cost)}"
    )
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    _finish(axes, attacks[0])


def _draw_curve(axes: "Axes", result: Attack) -> None:
    points = [point for point in result.curve if point.bounds.max_cost <= _LARGEST_SHARE]
    shares = [float(point.bounds.max_cost) for point in points]
    found = [point.ratio for point in points]
    if any(point.bounds.marginal for point in result.curve):
        _draw_guarantees(axes, result)
    _draw_lower_bound(axes, [point.bounds for point in points], shares)
    axes.plot(
        shares,
        _finite(found),
        "^",
        color=BLUE,
        label=f"worst {'CCE' if result.settings.over_cces else 'ratio'} found",
    )
    for share, point in zip(shares, points, strict=True) if result.settings.over_cces else ():
        # On this scale, the gap to the pure bound is too small to read off.
        if point.ratio and (point.bounds.marginal or math.inf) < point.ratio <= _OFF_THE_SCALE:
            label, at = str(math.floor(1000 * point.ratio) / 1000), (share, float(point.ratio))
            axes.annotate(label, at, (3, -13), textcoords="offset points", color=BLUE, size="small")
    if beyond := [x for x, y in zip(shares, found, strict=True) if y and y > _OFF_THE_SCALE]:
        _mark_off_the_scale(axes, beyond, BLUE, "above $10^9$ or infinite")
    axes.set(xlabel=r"largest cost $\lambda$, as a share of the budget")
    axes.set(xlim=(0, max(1.0, *shares) * 1.03), title=f"{_name(result)}, {_setting(result)}")
    _finish(axes, result)


def _draw_guarantees(axes: "Axes", result: Attack) -> None:
    shares, is_about_cces = [float(share) for share in _SMOOTH], result.settings.over_cces
    label = "marginal's pure bound" if is_about_cces else "marginal's guarantee"
    pure = [float(1 + kappa(share)) for share in _SMOOTH]
    axes.plot(shares, pure, color=GREEN, label=rf"{label}, $1 + \kappa(\lambda)$")
    if is_about_cces:
        is_additive = result.settings.valuation_class is ValuationClass.ADDITIVE
        upper, sources = zip(
            *(cce_upper_bound(share, is_additive) for share in _SMOOTH), strict=True
        )
        label = f"its CCE bound ({', '.join(sorted(set(sources))).replace(', Theorem', ',')})"
        axes.plot(shares, list(map(float, upper)), "-.", color=COLOURS[1], label=label)


def _mark_off_the_scale(axes: "Axes", at: Sequence[float], colour: str, label: str = "") -> None:
    edge = axes.get_xaxis_transform()
    axes.plot(at, [1] * len(at), "x", color=colour, transform=edge, clip_on=False, label=label)


def _finish(axes: "Axes", result: Attack) -> None:
    from matplotlib import ticker

    if (allowed := result.settings.max_ratio) and allowed <= _OFF_THE_SCALE:
        axes.axhline(float(allowed), color=GREY, linestyle=":", label="allowed ratio")
    # Crosses on the top edge mean "off the scale", so that edge must not be the tick at 10.
    top = max(axes.get_ylim()[1] * 1.3, 14)
    axes.set(ylim=(0.95, top), yscale="log", ylabel="worst ratio found (a lower bound)")
    if top < 2000:
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    axes.grid(axis="y", linewidth=0.4, alpha=0.5)
    axes.set_title(axes.get_title(), pad=10)
    axes.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, columnspacing=1, fontsize="small"
    )


def _name(result: Attack) -> str:
    """Return the rule's name without the folders of its file."""
    return literal(re.sub(r"^[^(]*/(?=[^/(]*:)", "", result.rule))


def _setting(result: Attack) -> str:
    return f"{result.settings.valuation_class} values" + ", CCEs" * result.settings.over_cces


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
