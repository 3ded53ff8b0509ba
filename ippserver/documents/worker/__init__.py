"""The processes in which documents are parsed, and the server's end of them."""
