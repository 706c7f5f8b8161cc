"""The final: finalists, the live round, ballots, standings and the report."""
