"""The flow from a request to the bus. Read `flow.py` first: each of its steps is a module here.

A module belongs here if it is one of those steps, or keeps track of them. It knows nothing of
Lambda or API Gateway, so the webhooks, recovery, sync and `flagwire retry` can all run it.
"""

from flagwire._compat_hook import keep_released_names

keep_released_names(__name__)
