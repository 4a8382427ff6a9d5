"""Calling a vendor's API from the user's machine, for `sync add` and `connect --register`.

A module belongs here if it asks the user for something that such a call needs.
"""
