"""Announces the Printers by DNS-SD over multicast DNS (RFC 6763, RFC 6762, PWG 5100.14)."""
