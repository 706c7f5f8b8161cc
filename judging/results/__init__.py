"""The results page, the explorer, and the bootstrap's jobs."""
