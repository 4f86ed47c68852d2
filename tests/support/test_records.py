import math
import re
from decimal import Decimal
from fractions import Fraction

import pytest

from _compcheck.documents import read_record
from _compcheck.errors import InputError
from _compcheck.numbers import Ratio
from _compcheck.records import Record
from _compcheck.verdicts import Verdict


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


class Ledger(Record):
    rounds: tuple[Round, ...]
    verdict: Verdict
    interval: tuple[Decimal, Decimal]
    gaps: dict[int, Ratio | None]
    bounds: tuple[Fraction | Decimal, ...]
    closed: bool = False


LEDGER = Ledger(
    (offers(2),),
    Verdict.HOLDS,
    (Decimal("6.6e-8"), Decimal(1)),
    {0: math.inf, 1: None, 2: Fraction(1, 3)},
    (Fraction(1, 3), Decimal("1e-900")),
)


def test_a_record_is_read_back_by_its_annotations():
    stored = LEDGER.to_json()
    assert repr(read_record(Ledger, stored, "a ledger")) == repr(LEDGER)
    del stored["closed"]
    stored |= {"comment": "", "verdict": "passed over"}
    assert read_record(Ledger, stored, "it", unread=["comment"], verdict=Verdict.HOLDS) == LEDGER


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"close": True}, "unknown key in a ledger: 'close'. Did you mean 'closed'?"),
        ({"closed": 1}, '"closed" must be true or false, not 1'),
        ({"verdict": "hold"}, "Did you mean 'holds'?"),
        ({"interval": ["1"]}, '"interval" must have 2 entries, not 1'),
        ({"interval": ["1", "nan"]}, "interval[1] must be a decimal, not 'nan'"),
        ({"gaps": {"-1": "1"}}, 'a key of "gaps" must be a whole number from 0 up'),
        ({"gaps": {"1": "1", "1.0": "2"}}, '"gaps" names something twice'),
        ({"rounds": {}}, '"rounds" must be a JSON list'),
        ({"rounds": [{}]}, 'rounds[0]: it needs the key "offers"'),
        (
            {"rounds": [{"offers": [{"agents": [], "price": "x"}]}]},
            'rounds[0]: offers[0]: "price" must be a finite number',
        ),
    ],
)
def test_a_damaged_record_is_refused_with_the_place(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_record(Ledger, LEDGER.to_json() | change, "a ledger")
