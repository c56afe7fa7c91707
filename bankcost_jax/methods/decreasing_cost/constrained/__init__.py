"""The search under side information: known and forbidden links, limits and ranges."""
