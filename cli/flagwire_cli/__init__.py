"""The `flagwire` command. Nothing here is shipped to Lambda."""
