"""The fast paths for the claim `paper`, which rely on the layout of section 4.3."""
