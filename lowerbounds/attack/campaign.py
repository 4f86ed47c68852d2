"""The jobs: `attack` on one rule, and `compare` on several."""

import math
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace

from _compcheck.converters import to_list
from _compcheck.deadlines import Deadline
from _compcheck.errors import InputError, require_at_most
from _compcheck.signatures import takes_options
from _compcheck.text import plain
from _compcheck.verdicts import overall
from compensation.rules.lookup import AnyRule, rule_name
from lowerbounds.attack.results import Attack, Comparison
from lowerbounds.attack.rounds import campaign_against
from lowerbounds.attack.settings import Options

MAX_COMPARED_RULES = 12


@takes_options(Options)
def attack(rule: str | AnyRule, options: Options) -> Attack:
    """Look for the ways in which a rule, a lottery or a combinatorial rule breaks.

    A broken contract always refutes the rule, a ratio only above `max_ratio`, and a missing
    equilibrium only with `require_equilibrium`. Finding nothing is no proof; `prove` gives one.

    Parameters
    ----------
    rule : function, Lottery or str
        A function ``(v, S, budget)``, a built-in name, or ``"file.py:name(a=1/10)"``.
    valuation_class : {"additive", "submodular", "xos", "subadditive", "non-monotone"}
    max_cost : number
        λ, the largest cost as a share of the budget.
    max_ratio : number, optional
        The largest price of anarchy that passes.
    require_equilibrium : bool
        Fail where some costs leave no pure equilibrium.
    ties : {"plain", "principal"}, optional
        What indifferent agents do. Lotteries and combinatorial rules default to "principal".
    agents : int, optional
        From 1 to 200; no finding then has more. By default the search reaches 30, or more where λ
        or a rising ratio calls for it, and the contract is tried up to 64.
    start_from : Valuation, Game, Instance, Certificate or path, optional
        A game to solve first, and then to clone and mutate.
    trials : int, optional
        Small valuations to solve, 1000 by default. The search by types scales with it.
    actions : int, optional
        The m of Theorems 7.1 and 7.4, for a combinatorial rule.
    curve : bool
        Repeat a shorter search at other λ, for `plot_ratio_curve`.
    out : path, optional
        A folder for the certificates. They are saved after Ctrl-C as well.
    seed : int
    call_timeout : float
        Seconds after which one call of the rule has hung.
    timeout : float, optional
        Seconds after which the attack returns what it has.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    Attack

    Examples
    --------
    >>> result = attack("equal-split", max_ratio=3, trials=20)
    >>> result.verdict, result.worst_ratio
    ('refuted', inf)

    References
    ----------
    *Compensation Design*, the lower bounds of sections 4 to 7 and Proposition B.1.
    """
    with campaign_against(rule, options, Deadline(options.timeout, options.progress)) as campaign:
        campaign.run(options.curve)
        return campaign.result(options.out)


@takes_options(Options)
def compare(
    rules: Iterable[str | AnyRule] | Mapping[str, str | AnyRule], options: Options
) -> Comparison:
    """Attack several rules alike, and try each on the worst instances of the others.

    Parameters
    ----------
    rules : list or dict
        Two to twelve rules, as `attack` takes them. A dict gives them names for the report.
    **options
        Those of `attack`. A `timeout` is shared out among the rules.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> found = compare(["marginal", "equal-split"], max_ratio=3, agents=4, trials=20)
    >>> [(one.rule, one.verdict) for one in found.rules]
    [('marginal', 'holds'), ('equal-split', 'refuted')]
    """
    deadline, named = Deadline(options.timeout, options.progress), _named(rules)
    with ExitStack() as stack:
        campaigns = [
            stack.enter_context(campaign_against(rule, options, deadline.within(math.inf)))
            for _, rule in named
        ]
        for done, campaign in enumerate(campaigns):
            campaign.run(options.curve, seconds=deadline.remaining() / (len(named) - done))
        candidates = [campaign.worst_candidates() for campaign in campaigns]
        for own, campaign in zip(candidates, campaigns, strict=True):
            campaign.adapt([one for other in candidates if other is not own for one in other])
        # From here no game changes, so every rule meets every game that any of them is shown with.
        games = [campaign.worst_games() for campaign in campaigns]
        for mine, campaign in zip(games, campaigns, strict=True):
            campaign.try_games([game for other in games if other is not mine for game in other])
        attacks = [campaign.result(options.out) for campaign in campaigns]
    results = (replace(one, rule=name) for one, (name, _) in zip(attacks, named, strict=True))
    return Comparison(overall(one.verdict for one in attacks), tuple(results))


def _named(
    rules: Iterable[str | AnyRule] | Mapping[str, str | AnyRule],
) -> list[tuple[str, str | AnyRule]]:
    if isinstance(rules, Mapping):
        named = [(plain(str(name)), rule) for name, rule in rules.items()]
    else:
        named = [(rule_name(rule), rule) for rule in to_list(rules, "the rules")]
    if len(named) < 2:
        raise InputError("a comparison takes two rules or more; `attack` takes one")
    require_at_most(len(named), MAX_COMPARED_RULES, "a comparison", "rules")
    names = [name for name, _ in named]
    return [
        (f"{name} #{place}" if names.count(name) > 1 else name, rule)
        for place, (name, rule) in enumerate(named, start=1)
    ]
