"""`--bound tight` for the search: cheaper networks, and a bound that comes close to them."""
