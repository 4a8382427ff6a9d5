"""The table, the bucket, the bus and SSM: one module for each kind of stored thing.

A module belongs here if it knows how something is spelled in AWS. It does not decide what happens
next: `pipeline` and the functions' own packages do.
"""
