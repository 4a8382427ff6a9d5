"""Forwarding to Datadog."""
