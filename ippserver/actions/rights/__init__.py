"""Decides who may do what, for every adapter.

`requester` identifies whoever is asking, and says what an owner or an operator is. `table` has the rule of
each operation. `guard` applies it, at the start of every action, and `audit` logs the outcome. An action with
a finer rule, such as one for each attribute or for each of many Jobs, asks its Requester.

Passwords have been checked before, in `ippserver.auth`.
"""
