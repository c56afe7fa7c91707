"""Reading tables, and writing and resuming run folders."""
