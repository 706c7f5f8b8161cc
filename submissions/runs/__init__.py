"""Running teams' code: the contract, the queue, the runner and trials."""
