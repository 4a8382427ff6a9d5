"""`invoke.py SAM [FLAG ...]`: `sam local invoke` each vendor's sample into `flagwire local`."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from flagwire_cli.local import template
from flagwire_cli.project import samples
from flagwire_cli.project.bundle import ROOT


@contextmanager
def local_gateway() -> Iterator[list[str]]:
    """Runs `flagwire local`. Afterwards the list holds the ids that its rule received."""
    command = [sys.executable, "-m", "flagwire_cli", "local", "--docker", "--json"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as process:
        assert process.stderr
        if not (first := process.stderr.readline()).startswith("Listening"):
            sys.exit(f"`flagwire local` did not start: {first}{process.stderr.read()}")
        received: list[str] = []
        try:
            yield received
        finally:
            process.terminate()
            envelopes, _ = process.communicate()
            received += (json.loads(line)["detail"]["id"] for line in envelopes.splitlines())


def invoke(sam: str, flags: list[str], function: template.Function) -> list[str]:
    """Print the function's answer, and return the ids that it accepted."""
    sample = f"events/{function.name}/{samples.headline(function.name)}.json"
    command = [sam, "local", "invoke", function.logical_id, "-e", sample, *flags]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    try:
        response = json.loads(done.stdout.strip().splitlines()[-1])
        answer = json.loads(response["body"])
    except (ValueError, LookupError):
        sys.exit(f"{' '.join(command)} gave no answer:\n{done.stderr}{done.stdout}")
    print(f"{function.name:<13} {response['statusCode']} {response['body']}", flush=True)
    if answer["status"] != "accepted":
        sys.exit(f"{function.name} did not accept {sample}:\n{done.stderr}")
    return [event["id"] for event in answer["events"]]


def main(sam: str, *flags: str) -> None:
    if not (ROOT / ".aws-sam" / "build" / "template.yaml").exists():
        sys.exit("Run `make build` first.")
    with local_gateway() as received:
        webhooks = (function for function in template.functions() if function.path)
        accepted = [each for function in webhooks for each in invoke(sam, list(flags), function)]
    if sorted(received) != sorted(accepted):
        sys.exit(f"The rule received {received}, not {accepted}.")
    print(f"All {len(accepted)} events were stored and reached a rule's target.")


if __name__ == "__main__":
    main(*sys.argv[1:])
