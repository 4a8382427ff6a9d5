"""Making Mattermost show a line of text as it is. It has no plain text, only Markdown.

Three readers go over a post, and each needs its own defence:

- The webhook rewrites Slack's `<!channel>`, `<@id>` and `<url|text>`, so `<` becomes an entity.
- The server looks for `@name` after it has undone backslashes and entities, so only a gap hides it.
- The client renders Markdown, in which a backslash escapes some marks, but not `$` or `<`. It then
  links `~channel`, `#tag` and addresses, and draws `:emoji:`.
"""

import re
from html import escape

from flagwire.destination_kit import inert

# An underscore within a word is no mark, and is left so that a search still finds the flag.
_MARK = re.compile(r"[\\`*\[\]|~#]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])")
_ACTIVE = re.compile(
    r"""
      [@~\#]                    # a mention, a channel or a tag
    | \\                        # before a letter, the client would show both backslashes
    | (?<!\d):(?=\S) | :(?=[^\s\d])  # an emoji or a scheme, but not a time of day
    | \.(?=[^\W\d]{2,4}/)       # example.com/path
    | ^(?=[-+=]|\d+[.)])        # a list, a rule or a heading's underline
    """,
    re.VERBOSE,
)


def literal(line: str) -> str:
    broken = inert.broken(_ACTIVE, inert.unlinked(line))
    escaped = _MARK.sub(r"\\\g<0>", broken)
    # Text between two dollar signs would be drawn as a formula.
    return escape(escaped, quote=False).replace("$", "&#36;")
