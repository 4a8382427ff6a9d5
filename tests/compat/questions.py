"""Calls to release 1.1's state code, written as a program of that time would write them.

This module runs unchanged on that release (commit a33238c). release-1.1.json has what each question
gave there, through `plain`. Never take an answer from the present code.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from datetime import timedelta
from functools import partial

from flagwire.change import Message, Named
from flagwire.deadline import Deadline
from flagwire.delivery import Delivery
from flagwire.event import Event
from flagwire.sync.listing import Sighting
from flagwire.sync.memory import Memory, Pass
from flagwire.sync.reader import Listed, Project
from flagwire.sync.reader import Served as InEnvironment
from flagwire_cli.selection import Selection

from flagwire import (
    doubtful,
    facts,
    places,
    repeats,
    state,
    state_rows,
    state_store,
    times,
    unreported,
    verdict,
)
from flagwire.pipeline import Pipeline
from flagwire.sync import comparing, reconciling
from flagwire.sync.source import Source
from flagwire_cli import periods, queries
from tests.support import payloads
from tests.support.cloud import START
from tests.support.formats import pinned, restore
from tests.support.reports import REPORTS, Edit, Served

STORED = ("v1", "v2-state", "v2-sync", "v2-waiting")
ON, OFF = Served(True), Served(False)


def plain(answer):
    """As JSON would give it back, with shorter ids and times, and an event as its main fields."""
    if isinstance(answer, Event):
        sides = [each and [each.enabled, each.value] for each in (answer.before, answer.after)]
        names = ("id", "type", "via", "occurred_at", "environment", "changes", "late", "summary")
        return plain([*(getattr(answer, name) for name in names), *sides])
    if isinstance(answer, str):
        short = re.sub(r"([0-9a-f]{8})[0-9a-f]{20}([0-9a-f]{4})", r"\1\2", answer)
        return re.sub(r"x{100,}", "x...", short.replace("2026-12-01T", ""))
    if isinstance(answer, Mapping):
        return dict(sorted((plain(str(key)), plain(value)) for key, value in answer.items()))
    if isinstance(answer, list | tuple | Iterator):
        return [plain(each) for each in answer]
    return answer.total_seconds() if isinstance(answer, timedelta) else answer


def at(second):
    return START + timedelta(seconds=second)


def edit(vendor, second, before, after, arrives=None, environment="production", **options):
    body = REPORTS[vendor](
        Edit(second, at(second), before, after, "checkout", environment), **options
    )
    [event] = payloads.read(vendor, body, at(arrives or second + 1))
    return event


def lifecycle(second, verb):
    body = REPORTS["unleash"](Edit(second, at(second), ON, OFF))
    body |= {"type": f"feature-{verb}", "environment": None}
    return payloads.read("unleash", body, at(second + 1))[0]


def stories():
    """Each is one flag's events, in the order of their arrival."""
    dark, smith = partial(edit, "launchdarkly"), partial(edit, "flagsmith")
    ship, go = partial(edit, "flagship"), partial(edit, "gofeatureflag")
    leash = partial(edit, "unleash")
    return {
        "overtaken": [dark(20, ON, OFF), dark(10, OFF, ON, arrives=30)],
        "lost switch": [dark(10, OFF, ON), dark(20, OFF, Served(False, 1))],
        "stale before": [smith(10, OFF, ON), smith(20, OFF, Served(True, 1))],
        "value alone": [smith(10, OFF, ON), smith(10, ON, Served(True, 1), arrives=40)],
        "echo": [ship(10, ON, OFF), ship(11, ON, OFF, name="Feature.state")],
        "replicas": [go(10, OFF, ON), go(20, ON, OFF), go(21, ON, OFF).but(id="2" * 32)],
        "undated": [edit("configcat", 10, OFF, ON), edit("configcat", 20, ON, OFF)],
        "two lives": [
            leash(10, OFF, ON),
            lifecycle(20, "archived"),
            lifecycle(30, "deleted"),
            lifecycle(40, "created"),
            leash(15, OFF, ON, arrives=50, environment="staging"),
        ],
    }


def standing_of(known):
    standing = state_rows.Standing(known)
    return {
        "whole": [sorted(standing.scopes), standing.is_ended(), standing.newest_time()],
        "project": standing.project(),
    } | {
        scope: [
            standing.ending(scope),
            standing.current(facts.newest(known, "switched", scope), scope).data,
            [standing.held(each, scope).order for each in (True, False)],
            standing.enabled(scope),
            state_rows.value_in(standing.value(scope)),
            standing.is_archived(scope),
            standing.environment(scope),
        ]
        for scope in standing.scopes
    }


def constants():
    return [
        [doubtful.PROMPT, repeats.ECHO_WITHIN, unreported.GRACE, verdict.RACE],
        [facts.PROJECT, facts.MAX_VALUE_LENGTH, reconciling.WRITERS],
        [state_store.PARTITION, state_store.PLACES, state_store.NAME_MEMORY],
        [state_store.MAX_FACTS_IN_UPDATE, state_store.MAX_ATTEMPTS],
    ]


def helpers():
    fact = facts.Fact(facts.text_of(comparing.imported_order(times.stamp(START)), ["é", None]))
    known = {"on#a": "2 []", "off#a": "1 []", "all_off#*": "3 []", "on#b": "1 []"}
    return {
        "Fact": [fact, fact.order, fact.time, fact.event_id, fact.data, bool(facts.Fact())],
        "kept": [facts.kept(each) for each in (None, 0, {"a": [1]}, "x" * 510, "x" * 511)],
        "scopes": [
            facts.scope_of("production"),
            facts.scope_of(None),
            facts.scopes_of(known, "on"),
        ],
        "held": {facts.side(each): facts.last_held(known, each, "a") for each in (True, False)},
        "newest": [facts.newest(known, "on", "a", "b"), facts.newest(known, "on")],
        "newer": facts.newer({"on#a": "1 []", "on#b": "2 []"}, known),
        "merged": facts.merged(known, {"on#a": "1 []", "on#b": "2 []"}),
        "short": [state.short(None), state.short("y" * 200)],
        "identity": unreported.identity("flag", "a", "enabled", "basis"),
        "is_many": [reconciling.is_many(*each) for each in ((2, 2), (3, 5), (3, 6), (10, 99))],
    }


def stated_by(event):
    flag_id = state.flag_id(event)
    answer = [state.scope(event), state.who(event), places.place_id(event), flag_id]
    if flag_id is None:
        return [*answer, places.facts_of(event)]
    known = state.facts_of(event)
    answer += known, state.latest(event, "Production", "7"), places.names_in(event, {})
    answer += places.place_ids(flag_id, known), state.rows(event.vendor, "key", known)
    return [*answer, standing_of(known) if facts.scopes_of(known, "latest") else None]


def payload_digests():
    """What the events of each released payload state. There are too many to keep whole."""
    digests = {}
    for name in pinned("v1")["ids"] | pinned("v2-ids"):
        vendor, _, payload = name.partition("/")
        answer = plain(map(stated_by, payloads.read(vendor, payloads.raw(vendor, payload))))
        digests[name] = hashlib.sha256(json.dumps(answer).encode()).hexdigest()[:12]
    return digests


def weighed(story):
    events, known, answers = stories()[story], {}, {}
    for number, event in enumerate(events):
        stated, result = state.facts_of(event), verdict.weigh(event, known, str)
        after = facts.merged(known, result.facts)
        answers[number] = {
            "weigh": result,
            "as_it_stands": verdict.as_it_stands(event, stated, known)[2:],
            "undisputed_after": verdict.undisputed_after(event),
            "is_late": state.is_late(event, stated, known),
            "echo_of": repeats.echo_of(event, known),
            "is_announcement": repeats.is_announcement(event.but(type="flag.created"), known),
            "occurrence_id": repeats.occurrence_id(events[0], events[0], after),
            "names_in": places.names_in(event.but(environment="renamed"), known),
            "switches": list(unreported.switches(event, after)),
            "explanation": [
                unreported.explanation(each, after)
                for each in (
                    *result.unreported,
                    event.but(id="other", occurred_at=times.stamp(at(99))),
                )
            ],
        }
        if event.notes.claimed is not None:
            step = facts.newest(doubtful.facts_of(event, known), "step", state.scope(event))
            answers[number]["judged"] = doubtful.judged(event, known, str)
            answers[number]["step"] = doubtful.Step(*step.data)._asdict()
        known = after
    return answers | {"standing": standing_of(known), "fold": state.fold(events)}


def facts_in_items(name):
    items = [item for item in pinned(name)["items"] if any("#" in each for each in item)]
    answers = {f"{each['pk']['S']} {each['sk']['S']}": state_store.facts_in(each) for each in items}
    if name == "v1":
        texts = ({key: each[key]["S"] for key in each if "#" in key} for each in items)
        answers["upgraded"] = list(map(facts.upgraded, texts))
    return answers


def read_by_the_store(name, cloud):
    states = restore(cloud, name).stack.states
    flags = list(states.every_flag(None, page_size=2))
    items = {item["sk"]["S"]: item for item in pinned(name)["items"]}
    answers = {
        "of a vendor": [each.id for each in states.every_flag("launchdarkly")],
        "after": [each.id for each in states.every_flag(None, after=flags[0].id)],
        "unknown": states.flag("unleash#no#such"),
        "known": {
            each.id: sorted(states.known(each))
            for each in queries.events(cloud.stack, Selection())
            if state.flag_id(each)
        },
    }
    for flag in flags:
        place = facts.merged(*map(states.place, places.place_ids(flag.id, flag.facts)))
        answers[flag.id] = {
            "is whole": flag.facts == state_store.facts_in(items[flag.id]),
            "is found by id": states.flag(flag.id) == flag,
            "place": place,
            "standing": standing_of(facts.merged(flag.facts, places.relevant(place, flag.facts))),
            "remembered": [sorted(each) for each in states.remembered(flag.id)],
            "long ago": list(states.remembered(flag.id, since="2025", until="2026")),
        }
    return answers


def read_by_the_command(name, cloud):
    stack = restore(cloud, name).stack
    events, answers = list(queries.events(stack, Selection())), {}
    answers["flag_of"] = [(queries.flag_of(stack, each) or [None])[0] for each in events]
    for flag in queries.flags(stack, None):
        own = list(filter(flag.owns, events))
        stated = [*map(state.facts_of, own), *stack.states.remembered(flag.id)]
        end, moments = times.stamp(at(86_400)), (None, at(-86_400), at(-86_400 * 365))
        answers[flag.id] = {
            "is found by id": queries.flag(stack, flag.id) == flag,
            "places": flag.places,
            "owns": [each.id for each in own],
            "is_changed_since": list(map(flag.is_changed_since, moments)),
            "rows": [(row.scope, row.value) for row in flag.rows(flag.facts)],
            "states": [queries.states(stack, flag, each) for each in moments],
            "periods": [
                {
                    scope: [
                        (each.start, each.end, each.row.enabled, each.row.deleted) for each in found
                    ]
                    for scope, found in periods.of(flag, stated, start, end).items()
                }
                for start in (None, times.stamp(at(-1)))
            ],
        }
    return answers


def settled(story, cloud):
    states, answers = Pipeline(cloud.aws, cloud.stack.settings).states, []
    cloud.wait(60)
    for event in stories()[story]:
        revised = []
        result = states.settle(event, revised.append)
        # The present rules also revise an ending to add `live_in`, give a comparison another id,
        # and take an undated edit for a sign of life.
        revised = [each for each in revised if plain(each) != plain(event)]
        switches = [(each.type, each.via, each.environment) for each in result.unreported]
        stated = {name for name in result.facts if not name.startswith("alive#")}
        answers.append(
            [result.event, sorted(stated), result.late, result.echo_of, switches, revised]
        )
    [flag] = queries.flags(cloud.stack, None)
    return [*answers, queries.states(cloud.stack, flag, None)]


def applied_to_format_1(cloud):
    states = restore(cloud, "v1").stack.states
    revived = payloads.edited("unleash", "flag-revived", {"createdAt": "2026-09-01T00:00:00Z"})
    events = [
        *payloads.read("launchdarkly", payloads.raw("launchdarkly", "flag_turned_on")),
        *payloads.read("unleash", revived),
        *payloads.read("unleash", payloads.toggle(1, True, "express-checkout")),
    ]
    return [list(map(states.apply, events)), list(states.every_flag(None))]


def written(cloud):
    states, event = cloud.stack.states, edit("launchdarkly", -10, OFF, ON)
    flag_id, place, scope = state.flag_id(event), places.place_id(event), state.scope(event)
    older, newer = (comparing.imported_order(times.stamp(at(each))) for each in (-5, 0))
    states.apply(event)
    states.record(event, {f"{what}#{scope}": f"{older} []" for what in ("off", "imported")})
    states.remember(flag_id, newer, {"all_off#*": f"{newer} []"})
    states.note_place(place, {f"opened#{scope}": f"{newer} []"})
    states.note_place(place, {f"opened#{scope}": f"{older} []"})
    states.note_names(place, {f"named#{scope}": f'{newer} ["live"]', "project#*": f'{newer} ["p"]'})
    remembered = [list(states.remembered(flag_id, *each)) for each in ((), (newer,), (None, older))]
    return [states.known(event), states.place(place), remembered]


def reconciled(cloud):
    """Since v2-sync: a switch, a new value, a new flag, a deletion and changes of environments."""
    pipeline = Pipeline(cloud.aws, restore(cloud, "v2-sync").stack.settings)
    now, imported = times.stamp(times.now()), "2026-12-01T13:00:01.000Z"
    projects = {id_: Project(id_, Named(id=id_)) for id_ in ("storefront", "depot")}
    delivery = Delivery(
        "growthbook", "default", Message(b"", times.now()), "", {"production": "live"}
    )
    setting = comparing.Setting(
        delivery._replace(via="comparison"),
        None,
        True,
        lambda _, read_at: read_at,
        pipeline.states.value_of,
    )

    def sighting(key, enabled, value, created_at=None):
        served = InEnvironment(Named(id="production"), enabled, value)
        return Sighting(Listed("storefront", key, (), False, created_at), now, [(served, now)])

    sightings = [
        sighting("checkout", False, 0),
        sighting("banner", False, "short"),
        sighting("new", True, 1, created_at=times.now() - timedelta(minutes=2)),
    ]
    calls = {name: [] for name in reconciling.Effects._fields}
    effects = reconciling.Effects(*(lambda *each, to=to: to.append(each) for to in calls.values()))
    memory = Memory(source="id", started_at=imported, log_through=imported)
    memory.imported = dict.fromkeys(projects, imported)
    current = Pass(started_at=now, calls=[], projects=projects, listed=set(projects))
    reconciler = reconciling.Reconciler(
        pipeline, setting, Source("id", "", "", ""), memory, effects
    )
    reconciler.compare(current, sightings, Deadline(60))
    reconciler.settle_absences(current, accepts_many=False)

    comparison = comparing.Comparison(setting, projects["storefront"], sightings[0], imported)
    return calls | {
        "pass": [sorted(current.flags), memory.vanished],
        "first import": comparison.against({}, {})._asdict(),
        "event": setting.event(setting.about(projects["depot"], Named("routes")), imported),
        "names": comparing.environment_names(setting, Named(id="production")),
    }


def _each(question, arguments):
    return {f"{question.__name__}: {each}": partial(question, each) for each in arguments}


PURE = {each.__name__: each for each in (constants, helpers, payload_digests)}
PURE |= _each(weighed, stories()) | _each(facts_in_items, STORED)
# These take the `cloud` fixture.
ON_A_STACK = {each.__name__: each for each in (applied_to_format_1, written, reconciled)}
ON_A_STACK |= _each(read_by_the_store, STORED) | _each(read_by_the_command, STORED)
ON_A_STACK |= _each(settled, stories())
