"""The event and its parts, and the plain values that every other package speaks in.

A module belongs here if it is pure and knows of no vendor, table or destination. A new event field
starts in `event.py`.
"""
