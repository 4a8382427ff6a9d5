"""Forwarding to PagerDuty."""
