"""What is inside a document."""
