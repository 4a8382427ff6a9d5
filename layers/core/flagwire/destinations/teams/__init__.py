"""Forwarding to Teams."""
