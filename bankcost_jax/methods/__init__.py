"""The ways to reconstruct a network, behind one interface."""
