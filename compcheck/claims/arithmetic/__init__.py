"""The results that are statements of real arithmetic at a fixed size, for numbers or symbols."""
