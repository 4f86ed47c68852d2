"""Numbers that stand for every value at once, and the games that they range over."""
