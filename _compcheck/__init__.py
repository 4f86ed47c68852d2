"""Support for the other packages, with none of the paper's mathematics. Nothing here is public."""
