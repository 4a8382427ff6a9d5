"""Release 1.1's way of forwarding, in which each event went round the queue until it was sent.

It shares the ledger's marks, the dead letters and the spelling of a queued event with `forward`.
So an event that one has sent, the other does not send again.
"""
