"""Bundles, drafts, versions, stored files, and what teams are given."""
