"""The table, the bucket, the bus and SSM: one module for each kind of stored thing.

A module belongs here if it knows how something is spelled in AWS, and more than one function reads
or writes that thing. It does not decide what happens next: `pipeline` does.
"""
