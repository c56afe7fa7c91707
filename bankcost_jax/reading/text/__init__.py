"""What a piece of text means: a number, a period, a heading, a unit or a name."""
