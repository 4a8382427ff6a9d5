"""The SAM project's own files, which travel with the command: the template, handlers and samples.

A module belongs here if it finds, reads or copies those.
"""
