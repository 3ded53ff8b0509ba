"""Decides who may do what. No right is checked anywhere else.

`requester` identifies whoever is asking, and says what an owner or an operator is. `table` has the rule of
each operation. `guard` applies it, at the start of every action, and `audit` logs the outcome.
Passwords have been checked before, in `ippserver.auth`.
"""
