"""The read-only page that `flagwire ui` serves. `app.py` has its routes.

A module belongs here if it is one of its views, or only they need it.
"""
