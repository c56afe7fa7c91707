"""Every table and figure of Maringer, Craig and Paterlini (2021), on the public API."""
