"""Sends events from the bus to chat, graphs and signed webhooks."""
