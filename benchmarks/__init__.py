"""Speed as a ratio to a peer in the same run, on the same made-up input. Run with `make bench`."""
