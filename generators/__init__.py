"""Makes instances: graphs, the constructions of the paper, and random valuations."""
