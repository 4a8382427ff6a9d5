"""The `flagwire` command. It imports the layer, and nothing here is shipped to Lambda."""

# This also makes the command's own released import paths work.
import flagwire  # noqa: F401
