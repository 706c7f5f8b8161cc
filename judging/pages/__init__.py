"""Pages: thin, over the same rules that the API uses."""
