"""The nouns that every stage shares: task, protocol, grid, cells, events, options and problems."""
