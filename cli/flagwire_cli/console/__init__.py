"""The terminal: what is printed and what is asked for.

A module belongs here if it needs no stack. A vendor's text always goes through `terminal`.
"""
