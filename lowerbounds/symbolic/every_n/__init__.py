"""Proves a rule for every number of agents, by reasoning about one unnamed member of a coalition.

The steps, in the order in which to read them:

- `facts`: the unknowns, and all that is assumed of a class of valuations.
- `queries`: asks z3 whether some conditions can hold beside such facts.
- `cases`: divides the games into cases, and the members of each case into pieces.
- `sums`: makes a symbol of each sum or extreme over the members, and derives facts about it.
- `reading/`: follows the rule's source, and refuses whatever is not on its lists.
- `formula`: the payment in each case, checked against the real rule on concrete games.
- `argument`: the contract, the covering constant γ, and a potential.
- `notation`: how a referee reads all that.
- `attempt`: runs those steps, and says where a failed proof points.
"""
