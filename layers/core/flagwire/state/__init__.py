"""What is known of each flag, what followers were told, and the judgement of an event by both.

A module belongs here if it is pure and reasons about a flag's state. To follow the whole judgement,
read `when.py`, `facts.py` and `record.py`, and then `verdict.py`, which calls the others.
`storage/records.py` reads and writes the records.
"""

from flagwire._compat_hook import keep_released_names

keep_released_names(__name__)
