"""What a hardness proof rests on beside soundness: class, costs, contract and long paths."""
