"""Challenges, their data and truth, phases, teams, roles and the audit log."""
