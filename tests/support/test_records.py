from fractions import Fraction

from _compcheck.records import Record


class Offer(Record):
    agents: frozenset[int]
    price: Fraction


class Round(Record):
    offers: tuple[Offer, ...]


def offers(count):
    return Round(tuple(Offer(frozenset({k}), Fraction(1, k + 2)) for k in range(count)))


def test_a_short_list_of_records_stays_on_one_line():
    assert repr(offers(1)) == "Round(offers=[Offer(agents={0}, price=1/2)])"


def test_a_long_list_of_records_prints_one_to_a_line_and_is_cut_short():
    lines = repr(offers(1000)).splitlines()
    assert lines[:3] == ["Round(", "    offers=[", "        Offer(agents={0}, price=1/2),"]
    assert lines[-3:] == ["        ... 1,000 in all,", "    ],", ")"]
    assert len(lines) == 11
