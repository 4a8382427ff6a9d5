"""The code of every vendor's function, and the heartbeat that keeps those warm.

A module belongs here if it is about being a Lambda behind API Gateway: its event, its response, its
log line or its start-up. What is done with a request is in `pipeline`.
"""

from flagwire._compat_hook import keep_released_names

keep_released_names(__name__)
