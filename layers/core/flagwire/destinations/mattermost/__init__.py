"""Forwarding to Mattermost."""
