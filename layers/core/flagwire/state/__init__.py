"""A flag's last known state, and the judgement of an event by it: is it late, or only a repeat?

A module belongs here if it is pure and reasons from what is known of a flag. Start at `verdict.py`.
What counts as late is `statements.is_late`. `storage/states.py` reads and writes the state.
"""

from flagwire._compat_hook import keep_released_names

keep_released_names(__name__)
