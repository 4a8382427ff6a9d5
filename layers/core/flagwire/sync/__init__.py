"""Reads vendors' APIs, to learn every flag and to recover what webhooks never told us."""
