"""Formats that hold arrays and not lines of text."""
