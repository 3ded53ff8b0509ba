"""This is the adapter for browsers. It also serves the health check and the metrics.

`router` finds the page for a path, and gives it a BrowserRequest (`request`), whose login comes from
`sessions`. Each of the `pages` reads its form (`forms`, `fields`), calls `ippserver.actions`, and fills in a
template (`rendering`, `labels`). A page checks no right itself: it only asks what to offer.
"""
