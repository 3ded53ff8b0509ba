"""IPP operations: the checks that all share, one file for each family, and the table that joins them."""
