"""The function that reads vendors' APIs, to learn every flag and to recover lost webhooks.

A module belongs here if only sync needs it, whether Lambda runs that or `flagwire sync run` does.
Start at `run.py`. What is particular to one vendor's API is in that vendor's folder.
"""
