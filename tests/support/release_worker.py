"""The process that `release.py` starts. Here `flagwire` is the release, in the working directory.

It answers each line of JSON on standard input with one on standard output.
"""

import json
import os
import runpy
import sys
import traceback
from datetime import datetime
from functools import cache
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import botocore.session
import time_machine

CONTEXT = SimpleNamespace(aws_request_id="request", get_remaining_time_in_millis=lambda: 300_000)


@cache
def handler_of(function):
    return runpy.run_path(f"functions/{function}/app.py")["handler"]


def invoke(function, event):
    return handler_of(function)(event, CONTEXT)


def state(at):
    aws, queries, stacks = map(
        import_module, ("flagwire.aws", "flagwire_cli.queries", "flagwire_cli.stack")
    )
    stack = stacks.Stack(aws.Aws(aws.PATIENT), stacks.LOCAL, "", stacks.LOCAL_LOG_GROUP, "RUNNING")
    moment = at and datetime.fromisoformat(at)
    flags = queries.flags(stack, None)
    return [row._asdict() for flag in flags for row in queries.states(stack, flag, moment)]


def main():
    # The handlers' log and metrics must not mix with the answers.
    answers, sys.stdout = sys.stdout, sys.stderr
    receiver = import_module("flagwire.receiver")
    assert Path(receiver.__file__).is_relative_to(Path.cwd())
    # So that the outcome does not depend on this machine's speed.
    for limit in (
        "FIRST_LOAD_WAIT_SECONDS",
        "START_WORK_UNTIL",
        "WAIT_FOR_WORK_UNTIL",
        "ANSWER_BY",
    ):
        setattr(receiver, limit, 60)
    # Each cold start would parse the services' descriptions again.
    botocore.session.create_loader = cache(botocore.session.create_loader)

    requests = {"invoke": invoke, "restart": handler_of.cache_clear, "state": state}
    for request in map(json.loads, sys.stdin):
        os.environ.update(request["environment"])
        try:
            with time_machine.travel(datetime.fromisoformat(request["now"]), tick=False):
                answer = {"result": requests[request["name"]](*request["arguments"])}
        except Exception:
            answer = {"error": traceback.format_exc()}
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    main()
