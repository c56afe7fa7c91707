"""Networks and orderings built by rule, from which the search sets out."""
