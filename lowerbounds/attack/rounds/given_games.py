"""Games that come from outside the search: the user's start, or another rule's worst."""

from collections.abc import Iterator
from itertools import chain, islice, product
from os import PathLike
from typing import NamedTuple

from _compcheck.errors import InputError, require_at_most
from _compcheck.files import FilePath, display_name, located
from _compcheck.text import argument, counted
from compensation.certification import Certificate
from compensation.certification.storage import from_document
from compensation.game_file import Instance, read_document, to_instance
from generators.agent_types import FORMS, typed_recipe_of
from lowerbounds.attack.candidates import Candidate, Typed
from lowerbounds.attack.settings import MAX_ATTACK_AGENTS, AttackOptions, AttackSettings
from oracles.classes import class_violation
from oracles.coalitions import Coalition

MAX_SOLVED_AGENTS = 12

_MOST_COALITIONS = 64


class GivenGame(NamedTuple):
    """An instance, and coalitions that were equilibria of it under some rule."""

    instance: Instance
    equilibria: tuple[Coalition, ...] = ()

    @classmethod
    def of(cls, certificate: Certificate) -> "GivenGame":
        """Return the game of a certificate."""
        return cls(certificate.instance, certificate.equilibria)

    def candidates(self, settings: AttackSettings) -> Iterator[Typed]:
        """Yield it by types, with its equilibria and then with whole types in or out."""
        v, budget = self.instance.valuation, self.instance.budget
        recipe = None if settings.combinatorial else typed_recipe_of(v)
        if recipe is None or recipe.form not in FORMS[settings.valuation_class]:
            return
        blocks = recipe.blocks()
        unions = (
            frozenset(i for block, taken in zip(blocks, choice, strict=True) for i in block[:taken])
            for choice in product(*(dict.fromkeys((0, 1, len(block))) for block in blocks))
        )
        alone = (frozenset(block) for block in blocks)
        for S in dict.fromkeys(islice(chain(self.equilibria, alone, unions), _MOST_COALITIONS)):
            yield Candidate(recipe.with_coalition(S), budget)


def read_start(options: AttackOptions, settings: AttackSettings) -> GivenGame | None:
    """Return the game of `start_from`, or refuse one that this attack could not report."""
    if (given := options.start_from) is None:
        return None
    if isinstance(given, str | PathLike):
        given = _game_or_certificate(given)
    start = GivenGame.of(given) if isinstance(given, Certificate) else GivenGame(to_instance(given))
    instance = start.instance
    n, name = instance.valuation.n, argument("start_from")
    require_at_most(n, MAX_ATTACK_AGENTS, "an attack")
    if not 0 < n == settings.within_limit(n):
        limit = f"and {argument('agents')} allows {settings.agents}" if n else "too few to attack"
        raise InputError(f"the game of {name} has {counted(n, 'agent')}, {limit}")
    if why := class_violation(instance.valuation, settings.valuation_class):
        raise InputError(
            f"the game of {name} is outside the class {settings.valuation_class} ({why}); "
            f"choose another with {argument('valuation_class')}"
        )
    if n > MAX_SOLVED_AGENTS and not next(start.candidates(settings), None):
        raise InputError(
            f"with more than {MAX_SOLVED_AGENTS} agents, the game of {name} must be additive, "
            "coverage, XOS or symmetric, and the rule must be for agents who are in or out"
        )
    return start


def _game_or_certificate(path: FilePath) -> Instance | Certificate:
    with located(display_name(path)):
        if isinstance(data := read_document(path), Instance):
            return data
        is_certificate = isinstance(data, dict) and "game" in data
        return from_document(data) if is_certificate else Instance.from_json(data)
