"""`flagwire_cli.guides.GUIDES`: every vendor's set-up steps, in one mapping."""

from flagwire import vendors

GUIDES = {name: vendors.guide(name) for name in vendors.names()}
