"""From bytes to cells: every format becomes sheets of rows."""
