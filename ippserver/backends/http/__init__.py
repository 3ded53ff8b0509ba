"""The `http://` and `https://` output posts documents to a web service.

`target` reads the URI and its options, and `request` builds the POST of one document. `backend` sends it, and
turns the answer into the outcome.
"""
