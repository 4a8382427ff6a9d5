"""The `flagwire` command. It imports the layer, and nothing here is shipped to Lambda."""

# Importing the layer installs the hook that keeps released import paths working, in both packages.
import flagwire  # noqa: F401
