"""The read-only page that `flagwire ui` serves."""
