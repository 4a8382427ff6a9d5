"""What a vendor's folder is written with: the types that it fills in, and helpers for reading JSON.

A module belongs here if it is pure and more than one vendor could use it. It never names a vendor.
"""
