"""From the text of a .mod file to its syntax tree."""
