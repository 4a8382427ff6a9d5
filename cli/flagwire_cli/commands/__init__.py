"""One module for each command, or for a few that share a subject. `main.py` lists them.

A module belongs here if it reads a command's arguments and prints its result.
"""
