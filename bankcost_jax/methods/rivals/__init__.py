"""The reconstruction methods that the field compares against."""
