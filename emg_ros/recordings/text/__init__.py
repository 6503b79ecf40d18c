"""Tables of text: the general reader, and what each vendor adds to it."""
