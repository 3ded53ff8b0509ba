"""Encodes IPP replies.

`encoding` puts a reply together: its header, its status and its groups, in the client's charset. The other
modules each encode one kind of group, and keep the octets of what seldom changes, since clients poll.
"""
