"""What the formats that are tables share: cells, columns, headers and weights."""
