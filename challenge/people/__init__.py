"""Accounts, teams, staff and mail."""
