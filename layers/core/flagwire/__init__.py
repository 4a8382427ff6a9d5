"""Verifies feature-flag webhooks and turns them into one kind of event."""
