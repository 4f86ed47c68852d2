"""Payment rules: the built-in ones, their contract, and how any rule is found and asked."""

from compensation.rules.binary import PLAIN_RULES as PLAIN_RULES
from compensation.rules.binary import Payments as Payments
from compensation.rules.binary import Rule as Rule
from compensation.rules.binary import equal_split as equal_split
from compensation.rules.binary import marginal as marginal
from compensation.rules.binary import positive_part as positive_part
from compensation.rules.binary import pro_rata as pro_rata
from compensation.rules.binary import shapley as shapley
from compensation.rules.binary import singleton_prize as singleton_prize
