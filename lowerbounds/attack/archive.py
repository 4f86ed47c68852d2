"""How every search keeps its best finds, and makes one small."""

from collections.abc import Callable, Hashable, Iterable
from random import Random
from typing import Generic, TypeVar

from _compcheck.numbers import Ratio

Item = TypeVar("Item", bound=Hashable)

SHRINKING_ATTEMPTS = 400


class Archive(Generic[Item]):
    """The `size` items of highest score in each niche. Of two with one score, the later stays.

    Niches keep a search broad: an item competes only with its like, such as those of its size.

    >>> archive = Archive()
    >>> for word in ("on", "no", "one"):
    ...     archive.offer(word.index("o"), word, niche=len(word))
    >>> archive.ranked()
    [(1, 'no'), (0, 'one')]
    """

    def __init__(self, size: int = 1) -> None:
        self._size = size
        self._niches: dict[Hashable, list[tuple[Ratio, Item]]] = {}

    def __len__(self) -> int:
        return sum(map(len, self._niches.values()))

    def offer(self, score: Ratio, item: Item, niche: Hashable = None) -> None:
        """Keep the item if it is among the best of its niche."""
        others = (entry for entry in self._niches.get(niche, ()) if entry[1] != item)
        self._niches[niche] = _best_first([(score, item), *others])[: self._size]

    def merge(self, other: "Archive[Item]") -> None:
        """Offer all that another archive holds."""
        for niche, entries in other._niches.items():
            for score, item in reversed(entries):
                self.offer(score, item, niche)

    def ranked(self) -> list[tuple[Ratio, Item]]:
        """Return each score with its item, the highest first."""
        return _best_first(self._entries())

    def pick(self, rng: Random, rivals: int = 1) -> Item:
        """Return the best of that many items drawn at random."""
        return _best_first(rng.choices(self._entries(), k=rivals))[0][1]

    def _entries(self) -> list[tuple[Ratio, Item]]:
        return [entry for entries in self._niches.values() for entry in entries]


def shrink(
    item: Item,
    simplifications: Callable[[Item], Iterable[Item]],
    still_fails: Callable[[Item], bool],
    attempts: int = SHRINKING_ATTEMPTS,
) -> Item:
    """Take the first simplification that still fails, over and over, within so many attempts.

    >>> shrink(100, lambda n: (n // 2, n - 1), lambda n: n > 6)
    7
    """
    tried: set[Item] = set()
    while True:
        for simpler in simplifications(item):
            if len(tried) == attempts:
                return item
            if simpler not in tried:
                tried.add(simpler)
                if still_fails(simpler):
                    item = simpler
                    break
        else:
            return item


def _best_first(entries: list[tuple[Ratio, Item]]) -> list[tuple[Ratio, Item]]:
    return sorted(entries, key=lambda entry: -entry[0])
