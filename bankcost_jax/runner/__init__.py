"""A job over periods: check it, run it into a folder, and resume it."""
