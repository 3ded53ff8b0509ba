"""Describes Jobs, Printers and Subscriptions by their attributes, for any adapter to encode or to show.

An action returns a view: the object, with what decides how much of it is seen. A Presenter adds what depends
on the client, which is the URIs and the times.
"""
