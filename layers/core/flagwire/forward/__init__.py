"""The function that sends events from the bus to chat, graphs and signed webhooks.

    bus → queue → intake → an outbox for each destination, in the table
            ↑        └→ a wake-up, in a FIFO queue → sender → the destination
            └──── a delayed wake-up, when it must wait ──┘

SQS hands over one wake-up at a time for each destination. So an outbox has one sender, which needs
no lock, and a slow destination holds up only itself.

A module belongs here if it is about getting a message there: queues, order, pace and retries.
Start at `handler.py`. What a message looks like is in `destinations`.
"""
