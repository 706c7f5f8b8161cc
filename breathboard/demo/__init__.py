"""The demo: made-up challenges, teams and files, which go through the real pipeline."""
