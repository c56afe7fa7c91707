"""Score methods against a true network."""
