"""The command line: one verb for each file, which parses, calls and prints."""
