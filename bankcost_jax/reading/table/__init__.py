"""From a layout to a table: exact amounts by period, without the rows that are not data."""
