"""The made-up history that `flagwire demo` sends through a local stack, and who hears it.

A module belongs here if only the demo needs it. A vendor's made-up bodies are in its own folder.
"""
