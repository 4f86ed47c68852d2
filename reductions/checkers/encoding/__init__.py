"""Games and instances as clauses, and the SAT queries about them."""
