"""Making the commands that we suggest work on the stack that the user asked about.

A bare `flagwire retry` or `aws s3 rm` uses the default account. Pasted after `doctor --local` or
`doctor --stack staging`, it would act on a stack that nobody had looked at.
"""

import re
import shlex
from urllib.parse import urlsplit

from flagwire_cli.deployment.stack import DEFAULT_PORT, Stack

_QUOTED_COMMAND = re.compile(r"`((?:flagwire|aws|sam) [^`]+)`")


def aimed(stack: Stack, text: str) -> str:
    """The text, with each command that it has in backticks pointed at this stack."""

    def rewrite(quoted: re.Match[str]) -> str:
        if stack.is_local and quoted[1].startswith("sam "):
            return "restart `flagwire local`"
        return f"`{command(stack, quoted[1])}`"

    return _QUOTED_COMMAND.sub(rewrite, text)


def command(stack: Stack, line: str) -> str:
    """A `flagwire`, `aws` or `sam` command, with the options that point it at this stack."""
    program, _, arguments = line.partition(" ")
    if program == "aws":
        return f"{_aws(stack)} {arguments}"
    if program == "sam":
        options = ["--stack-name" if each == "--stack" else each for each in stack.chosen_by]
    else:
        options = _local_options(stack) if stack.is_local else list(stack.chosen_by)
    return f"{line} {shlex.join(options)}" if options else line


def _local_options(stack: Stack) -> list[str]:
    port = urlsplit(stack.api_url).port or DEFAULT_PORT
    return ["--local"] if port == DEFAULT_PORT else ["--local", "--port", str(port)]


def _aws(stack: Stack) -> str:
    """The AWS CLI does not read samconfig.toml, so it is always told the region and the profile."""
    client = stack.aws.events.meta
    words = ["aws", "--region", client.region_name]
    if stack.is_local:
        credentials = ["AWS_ACCESS_KEY_ID=local", "AWS_SECRET_ACCESS_KEY=local"]
        words = [*credentials, *words, "--endpoint-url", client.endpoint_url]
    elif stack.profile:
        words += ["--profile", stack.profile]
    return shlex.join(words)
