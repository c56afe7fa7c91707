"""Measures of networks: structure, similarity and contagion."""
