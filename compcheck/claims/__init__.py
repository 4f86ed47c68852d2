"""The catalogue: each numbered result of the paper, with a check. One module a section."""
