"""`flagwire local`: the real handlers and the template's resources, on loopback over moto.

A module belongs here if it stands in for a part of AWS.
"""
