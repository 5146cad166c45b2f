"""The methods that a SOLVE statement can name."""
