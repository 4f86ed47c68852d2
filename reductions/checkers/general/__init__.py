"""The checkers of `sound` and `coincide`, for any reduction from any problem."""
