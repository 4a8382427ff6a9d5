"""The stack that a command works on, and the things in it that the command sets up or calls.

A module belongs here if it talks to that stack about anything but stored events and flags.
"""
