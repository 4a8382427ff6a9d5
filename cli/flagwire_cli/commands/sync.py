"""`sync`: reading vendors' APIs, for the flags and the changes that no webhook brought."""

import os
from typing import Annotated

import typer

from flagwire import vendors
from flagwire.pipeline.background import Pipeline
from flagwire.runtime.aws import expecting
from flagwire.sync import source as sources
from flagwire.sync.checkpoint import Checkpoint
from flagwire.sync.run import Options, Report, Run
from flagwire.sync.source import Source, StoredSource
from flagwire_cli.console import sync_progress, terminal
from flagwire_cli.console.terminal import count, say
from flagwire_cli.deployment import advice, parameters, sender, sync_status
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import (
    ApiUrl,
    DryRun,
    Json,
    NameArgument,
    VendorArgument,
    known_vendor,
)
from flagwire_cli.problem import Problem
from flagwire_cli.vendor_api import access, read_token, server_address

# The command saves its progress this often.
RUN_SECONDS = 600
# A dry run saves no progress, so it must finish in a single run.
DRY_RUN_SECONDS = 3600


def add(
    stack: Stack,
    vendor: VendorArgument,
    name: NameArgument = "default",
    api_url: ApiUrl = None,
    projects: Annotated[
        list[str] | None, typer.Option("--project", help="Only this project. May be repeated.")
    ] = None,
    elsewhere: Annotated[
        bool | None,
        typer.Option(
            "--elsewhere/--in-lambda",
            help="With --elsewhere, you run `sync run` regularly, and Lambda only checks that.",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Store a read-only API token, and import every flag. That publishes nothing.

    The token is asked for, or read from standard input.
    """
    if vendor not in vendors.names_with_api():
        possible = ", ".join(vendors.names_with_api())
        raise Problem(f"{vendors.guide(vendor).title} cannot be synced: only {possible}")
    if not parameters.read(stack, vendor, name):
        connect = advice.command(stack, f"flagwire connect {vendor} {name}")
        raise Problem(f"there is no connection {vendor}/{name}: `{connect}`")
    origin = f"{vendor}/{name}"
    stored_sources = {
        stored.origin: stored.source for stored in sources.load(stack.aws, stack.settings.stack)
    }
    old = stored_sources.get(origin)
    root = access.root_of(vendor, api_url or (old.api_url if old else None))
    token = read_token.ask(vendor, root, projects or [])

    source = Source(
        id=_random_id(),
        api_url=root,
        authorization=token.authorization,
        webhook_url=stack.api_url + sender.path(vendor, name, token=None),
        account=token.account,
        projects=token.project_ids,
        token_id=_random_id(),
        is_synced_elsewhere=bool(old and old.is_synced_elsewhere),
    )
    is_same_account = old is not None and (old.api_url, old.account) == (root, token.account)
    if old and is_same_account:
        source = _continuing(old, source)
    if elsewhere is not None:
        source = source._replace(is_synced_elsewhere=elsewhere)
    path = sources.path(stack.settings.stack, vendor, name)
    parameters.put(stack, path, source.dump(), overwrite=origin in stored_sources)
    say(f"Saved {path}.")
    server_address.record_if_missing(stack, vendor, name, root)
    if not is_same_account:
        # The hour after which the alarm fires starts now, even if no run ever ends.
        Checkpoint.recall(stack.statuses, origin, source.id).keep(stack.statuses, origin)

    options = Options()
    is_whole = _sync(stack, StoredSource(vendor, name, source), options)
    sync_status.show_view(options.view)
    sync_run = advice.command(stack, f"flagwire sync run {vendor} {name}")
    if source.is_synced_elsewhere:
        say(f"Lambda will not sync it: run `{sync_run}` every few minutes.")
    if not is_whole:
        raise Problem(f"the import is not whole: `{sync_run}` goes on")
    say(advice.aimed(stack, "See them with `flagwire flags`."))


def list_(stack: Stack, as_json: Json = False) -> None:
    """Say when each connection last synced, and how many changes it had to recover."""
    rows = list(sync_status.rows(stack))
    for row in rows:
        if as_json:
            terminal.json_line(row)
            continue
        say(f"{row['vendor']}/{row['connection']}  {row['api_url'] or ''}", "bold")
        lines = [sync_status.in_words(row), row["alarm"] or row["problem"], row["note"]]
        if row["elsewhere"]:
            lines.append("synced from elsewhere, by `flagwire sync run`")
        if row["projects"]:
            lines.append(f"only the projects {', '.join(row['projects'])}")
        for line in filter(None, lines):
            terminal.indented(terminal.styled(line))
    if not rows and not as_json:
        hint = "Nothing is synced yet: `flagwire sync add VENDOR` starts that."
        terminal.note(advice.aimed(stack, hint))


def remove(stack: Stack, vendor: VendorArgument, name: NameArgument = "default") -> None:
    """Delete a connection's API token. Its webhook, events and flags stay."""
    if not forget(stack, vendor, name):
        raise Problem(f"{vendor}/{name} is not synced")
    title = vendors.guide(vendor).title
    say(f"{vendor}/{name} is no longer synced. Revoke its token in {title} too.")


def run(
    stack: Stack,
    vendor: Annotated[str | None, typer.Argument(metavar="[VENDOR]", callback=known_vendor)] = None,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None,
    dry_run: DryRun = False,
    accept_deletions: Annotated[
        bool, typer.Option("--accept-deletions", help="Publish them even if many flags vanished.")
    ] = False,
) -> None:
    """Sync now, from this machine, which may reach a server that Lambda cannot."""
    chosen = [
        stored
        for stored in sources.load(stack.aws, stack.settings.stack)
        if vendor in (None, stored.vendor) and name in (None, stored.name)
    ]
    if not chosen:
        sync_add = advice.command(stack, "flagwire sync add VENDOR")
        raise Problem(f"nothing of that name is synced: `{sync_add}` starts that")
    options = Options(dry_run, accept_deletions)
    failed = [stored.origin for stored in chosen if not _sync(stack, stored, options)]
    if failed:
        raise Problem(f"{', '.join(failed)} did not sync")


def forget(stack: Stack, vendor: str, name: str) -> bool:
    """Delete a connection's source, and so its token. False if it had none."""
    with expecting("ParameterNotFound"):
        stack.aws.ssm.delete_parameter(Name=sources.path(stack.settings.stack, vendor, name))
        return True
    return False


def _random_id() -> str:
    return os.urandom(8).hex()


def _continuing(old: Source, new: Source) -> Source:
    """The new source for the same account, made to go on from the old source's checkpoint."""
    is_same_token = new.authorization == old.authorization
    return new._replace(
        id=old.id,
        projects=new.projects or old.projects,
        token_id=old.token_id if is_same_token else new.token_id,
    )


def _sync(stack: Stack, stored: StoredSource, options: Options) -> bool:
    """Run a connection's sync until it finishes or cannot go on. True if all went well."""
    origin, pipeline = stored.origin, Pipeline(stack.aws, stack.settings)
    if stored.source is None:
        terminal.note(f"{origin}: its parameter is malformed: `flagwire sync add` it again")
        return False
    seconds = DRY_RUN_SECONDS if options.dry_run else RUN_SECONDS
    imported = recovered = 0
    while True:
        with sync_progress.shown(origin) as on_progress:
            options.on_progress = on_progress
            report = Run(pipeline, stored.vendor, stored.name, stored.source, options).run(seconds)
        imported += report.imported
        recovered += len(report.events)
        for event in report.events:
            terminal.show_event(event)
        is_stuck = report.memory.problem or report.calls == 0
        if report.is_finished or options.dry_run or is_stuck:
            return _conclude(origin, report, imported, recovered, options.dry_run)


def _conclude(origin: str, last: Report, imported: int, recovered: int, dry_run: bool) -> bool:
    """Print the totals of all the runs, and any trouble in the last. True if there was none."""
    checkpoint = last.memory
    trouble = checkpoint.alarm or checkpoint.problem
    if not (trouble or last.is_finished):
        trouble = "it ran out of time, or of its rate limit"
    if imported or recovered or not trouble:
        flags, changes = count(checkpoint.flags, "flag"), count(recovered, "change")
        if dry_run:
            say(f"{origin}: {flags}; would import {imported:,}, would recover {changes}.")
        else:
            say(f"{origin}: {flags}; imported {imported:,}, recovered {changes}.")
    if checkpoint.waiting:
        differences = count(checkpoint.waiting, "difference")
        say(f"{differences} will count if a read a minute later agrees.")
    for line in filter(None, (checkpoint.note, trouble)):
        terminal.note(f"{origin}: {line}")
    return not trouble
