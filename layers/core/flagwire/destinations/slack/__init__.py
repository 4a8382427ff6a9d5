"""Forwarding to Slack."""
