"""Ferreira's pick-and-place target test, free of any display."""
