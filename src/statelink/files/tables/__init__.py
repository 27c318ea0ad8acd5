"""Tables of text cells from CSV, TSV, whitespace and xlsx files, and the values in them."""
