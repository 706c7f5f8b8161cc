"""Runs commands in isolation, under limits. A plain library that knows nothing of challenges.

`running.py` runs commands behind the walls of `walls.py`; `python/` runs a zipped Python program with them.
"""
