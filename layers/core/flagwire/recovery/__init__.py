"""The function that finishes, each minute, whatever a vendor's function could not.

A module belongs here if only that function needs it.
"""

from flagwire._compat_hook import keep_released_names

keep_released_names(__name__)
