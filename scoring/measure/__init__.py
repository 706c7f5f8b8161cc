"""From cells to counts to an immutable result."""
