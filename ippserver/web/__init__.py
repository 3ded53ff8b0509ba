"""The web pages, health and metrics."""
