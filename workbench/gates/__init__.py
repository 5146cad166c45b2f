"""Gates and channels written as Python expressions, which become .mod text."""
