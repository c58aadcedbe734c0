"""One family of documents a file."""
