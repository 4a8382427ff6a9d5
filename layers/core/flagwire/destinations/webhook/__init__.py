"""Forwarding to a signed webhook."""
