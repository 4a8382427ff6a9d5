"""The command shows an event's before and after just as forwarded messages do."""

from flagwire.diff import MAX_VALUE_LENGTH as MAX_VALUE_LENGTH
from flagwire.diff import lines as lines
