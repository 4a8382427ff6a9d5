"""The outside world: AWS clients, HTTPS, the clock, deadlines, logs and settings.

A module belongs here if it gives access to one of those and knows nothing of flags. No pure package
imports this one.
"""
