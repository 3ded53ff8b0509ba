"""What the CUPS commands need beyond the standards. Only CUPS-style targets get it."""
