"""What a destination's folder is written with: the type that it fills in, and an event in words.

A module belongs here if it is pure and more than one destination could use it.
"""
