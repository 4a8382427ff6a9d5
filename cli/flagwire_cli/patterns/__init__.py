"""Trying an EventBridge pattern on stored events, for `--pattern`.

A module belongs here if it reads, matches or explains a pattern.
"""
