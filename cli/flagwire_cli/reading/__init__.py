"""Reading stored events and flags, for the commands and the page alike.

A module belongs here if it reads the table, or works out what to read, and prints nothing.
"""
