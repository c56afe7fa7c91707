"""Networks and tables in the formats that other programs read."""
