"""The IPP model (RFC 8011): attributes, Printers, Jobs and their rules. No I/O; the time is passed in."""
