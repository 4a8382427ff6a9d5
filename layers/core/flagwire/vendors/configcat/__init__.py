"""All that is particular to ConfigCat."""

from flagwire._compat_hook import keep_released_names

keep_released_names(__name__)
