"""Reading stored events and flags, for the commands and the page alike.

A module belongs here if it reads the table and prints nothing.
"""
