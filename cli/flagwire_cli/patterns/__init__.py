"""Trying an EventBridge pattern on stored events."""
