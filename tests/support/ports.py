"""Loopback ports that parallel tests cannot take from each other."""

import socket

LOOPBACK = "127.0.0.1"


def reserve(port=0, host=LOOPBACK):
    """A socket that holds a port. Connections are refused until a listener with SO_REUSEADDR joins it."""
    holder = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind((host, port))
    return holder


def authority(host, port):
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
