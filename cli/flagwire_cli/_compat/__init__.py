"""Released names of the command that it no longer uses. `flagwire._compat` serves them."""
