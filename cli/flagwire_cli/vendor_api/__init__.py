"""Calling a vendor's API from the user's machine, for `sync add` and `connect --register`.

A module belongs here if it makes such a call, or asks the user for something that the call needs.
"""
