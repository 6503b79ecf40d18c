"""The browser view of a running chain."""
