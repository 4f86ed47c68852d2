"""How a result or a conjecture is stated, searched and proved."""
