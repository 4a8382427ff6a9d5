"""Forwarding to Grafana."""
