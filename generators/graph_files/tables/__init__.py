"""What the formats that are tables share, beyond `_compcheck.tables`: columns and headers."""
