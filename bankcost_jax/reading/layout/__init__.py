"""From cells to a layout: which sheet, header and columns hold the table."""
