"""`sync`: reading vendors' APIs, for the flags and the changes that no webhook brought."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Annotated

import typer
from rich import progress

from flagwire import vendors
from flagwire.model.text import slug
from flagwire.pipeline.background import Pipeline
from flagwire.runtime.aws import expecting
from flagwire.sync import source as sources
from flagwire.sync.checkpoint import Checkpoint
from flagwire.sync.client import Client
from flagwire.sync.run import SEES_NOTHING, Options, Report, Run
from flagwire.sync.source import Source
from flagwire.vendor_kit.api import ApiError
from flagwire.vendor_kit.reader import Call, Project, Reader
from flagwire_cli.console import terminal
from flagwire_cli.console.terminal import count, say
from flagwire_cli.deployment import parameters, sender, sync_status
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
from flagwire_cli.vendor_api import access

# The command saves its progress this often. A dry run saves none, and so has longer.
RUN_SECONDS, DRY_RUN_SECONDS = 600, 3600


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
        raise Problem(f"there is no connection {vendor}/{name}: `flagwire connect {vendor} {name}`")
    earlier = {(v, n): each for v, n, each in sources.load(stack.aws, stack.settings.stack)}
    old = earlier.get((vendor, name))
    root = access.root_of(vendor, api_url or (old.api_url if old else None))
    check = partial(_check, vendors.reader(vendor), projects or [])
    authorization, (account, ids) = access.with_token(
        vendor, root, vendors.guide(vendor).read_token or "", check
    )
    # A new token for the same account goes on where the old one stopped.
    same = old if old and (old.api_url, old.account) == (root, account) else None
    is_same_token = same and same.authorization == authorization
    if elsewhere is None:
        elsewhere = bool(same and same.is_synced_elsewhere)
    source = Source(
        id=same.id if same else os.urandom(8).hex(),
        api_url=root,
        authorization=authorization,
        webhook_url=stack.api_url + sender.path(vendor, name, None),
        account=account,
        projects=ids or (same.projects if same else ()),
        token_id=same.token_id if same and is_same_token else os.urandom(8).hex(),
        is_synced_elsewhere=elsewhere,
    )
    path = sources.path(stack.settings.stack, vendor, name)
    parameters.put(stack, path, source.dump(), overwrite=(vendor, name) in earlier)
    say(f"Saved {path}.")
    if not same:
        # The hour after which the alarm fires starts now, even if no run ever ends.
        origin = f"{vendor}/{name}"
        Checkpoint.recall(stack.statuses, origin, source.id).keep(stack.statuses, origin)
    options = Options()
    is_whole = _run(stack, vendor, name, source, options)
    sync_status.show_view(options.view)
    if elsewhere:
        say(f"Lambda will not sync it: run `flagwire sync run {vendor} {name}` every few minutes.")
    if not is_whole:
        raise Problem(f"the import is not whole: `flagwire sync run {vendor} {name}` goes on")
    say("See them with `flagwire flags`.")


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
        terminal.note("Nothing is synced yet: `flagwire sync add VENDOR` starts that.")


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
        each
        for each in sources.load(stack.aws, stack.settings.stack)
        if vendor in (None, each[0]) and name in (None, each[1])
    ]
    if not chosen:
        raise Problem("nothing of that name is synced: `flagwire sync add VENDOR` starts that")
    options = Options(dry_run, accept_deletions)
    failed = [f"{v}/{n}" for v, n, source in chosen if not _run(stack, v, n, source, options)]
    if failed:
        raise Problem(f"{', '.join(failed)} did not sync")


def forget(stack: Stack, vendor: str, name: str) -> bool:
    with expecting("ParameterNotFound"):
        stack.aws.ssm.delete_parameter(Name=sources.path(stack.settings.stack, vendor, name))
        return True
    return False


def _check(reader: Reader, wanted: list[str], api: Client) -> tuple[str | None, tuple[str, ...]]:
    """The account and the wanted projects' ids, once the token has listed some flags."""
    calls, projects = [reader.first], list[Project]()
    while call := next((each for each in calls if each.kind == "projects"), None):
        calls.remove(call)
        page = reader.fetch(api, call)
        calls, projects = [*calls, *page.calls], [*projects, *page.projects]
    ids = tuple(dict.fromkeys(_project_id(name, projects) for name in wanted))
    calls = [call for call in calls if not ids or call.project in (None, *ids)]
    _list_some_flags(reader, api, calls)
    return reader.account(api) if reader.account else None, ids


def _list_some_flags(reader: Reader, api: Client, calls: list[Call]) -> None:
    """Make calls until one lists flags. It is enough that one project is open to the token."""
    refusal = None
    while calls:
        call = calls.pop(0)
        try:
            calls[:0] = reader.fetch(api, call).calls
        except ApiError as error:
            if not error.is_lasting:
                raise
            refusal = error
            continue
        if call.kind == "flags":
            return
    raise refusal or Problem(f"{SEES_NOTHING}, so nothing was saved: let it view one")


def _project_id(name: str, projects: list[Project]) -> str:
    named = [each for each in projects if each.id]
    found = [each.id for each in named if each.id == name] or [
        each.id for each in named if slug(name) in (slug(each.id), slug(each.title or ""))
    ]
    if len(found) == 1:
        return found[0]
    choices = ", ".join(f"{each.id} ({each.title})" for each in named[:20]) or "none"
    raise Problem(
        f"--project {name!r} is not one project, so nothing was saved. There are: {choices}"
    )


def _run(stack: Stack, vendor: str, name: str, source: Source | None, options: Options) -> bool:
    origin, pipeline = f"{vendor}/{name}", Pipeline(stack.aws, stack.settings)
    if source is None:
        terminal.note(f"{origin}: its parameter is malformed: `flagwire sync add` it again")
        return False
    imported, recovered, calls = 0, 0, None
    while calls != 0:
        with _shown_progress(origin, options):
            report = Run(pipeline, vendor, name, source, options).run(
                DRY_RUN_SECONDS if options.dry_run else RUN_SECONDS
            )
        imported, recovered, calls = (
            imported + report.imported,
            recovered + len(report.events),
            report.calls,
        )
        for event in report.events:
            terminal.show_event(event)
        if report.is_finished or options.dry_run or report.memory.problem:
            break
    return _conclude(origin, report, imported, recovered, options.dry_run)


def _conclude(origin: str, report: Report, imported: int, recovered: int, dry_run: bool) -> bool:
    memory = report.memory
    trouble = memory.alarm or memory.problem
    if not (trouble or report.is_finished):
        trouble = "it ran out of time, or of its rate limit"
    if imported or recovered or not trouble:
        verbs = ("would import", "would recover") if dry_run else ("imported", "recovered")
        say(
            f"{origin}: {count(memory.flags, 'flag')};"
            f" {verbs[0]} {imported:,}, {verbs[1]} {count(recovered, 'change')}."
        )
    if waiting := memory.waiting:
        say(f"{count(waiting, 'difference')} will count if a read a minute later agrees.")
    for line in filter(None, (memory.note, trouble)):
        terminal.note(f"{origin}: {line}")
    return not trouble


@contextmanager
def _shown_progress(origin: str, options: Options) -> Iterator[None]:
    if not terminal.err.is_terminal:
        reached = 0

        def note(doing: str, done: int, total: int | None) -> None:
            nonlocal reached
            if done // 500 != reached // 500:
                terminal.note(f"{origin}: {doing.lower()}, {done:,} flags so far")
            reached = done

        options.on_progress = note
        yield
        return
    columns = (
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
    )
    with progress.Progress(*columns, console=terminal.err, transient=True) as bar:
        task = bar.add_task(f"Reading {origin}", total=None)
        options.on_progress = lambda doing, done, total: bar.update(
            task, description=f"{doing} {origin}", completed=done, total=total
        )
        yield
