"""Devices, batches, the host loop and hosts. It knows no method."""
