"""The function that sends events from the bus to chat, graphs and signed webhooks.

A module belongs here if it is about getting a message there: the queue, retries, pacing and the
record of what was sent. Start at `handler.py`. What a message looks like is in `destinations`.
"""
