"""Uploads, quotas, evaluations, the worker's tasks and leaderboards."""
