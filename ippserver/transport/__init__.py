"""HTTP: the listening sockets, the connections, and the handler that turns a POST into an operation."""
