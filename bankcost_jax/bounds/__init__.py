"""Lower bounds on the cost of every network of a market."""
