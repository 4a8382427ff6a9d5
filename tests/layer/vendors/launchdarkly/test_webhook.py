import pytest

from tests.support.payloads import GONE, assert_reads, edited, read

FLAG = "proj/storefront:env/{}:flag/express-checkout"
NO_SNAPSHOTS = {"previousVersion": GONE, "currentVersion": GONE}
VAGUE = {"titleVerb": "updated the flag"}


def accesses(*pairs):
    return {
        "accesses": [{"action": action, "resource": FLAG.format(where)} for action, where in pairs]
    }


def other(kind, action, resource):
    return {
        "kind": kind,
        "accesses": [{"action": action, "resource": resource}],
        "parent": GONE,
        **NO_SNAPSHOTS,
    }


OFF = {"type": "flag.disabled", "environment": "production", "after.enabled": False}
CASES = {
    "wording when there are no snapshots": (
        NO_SNAPSHOTS,
        [OFF | {"before": None, "changes": ["enabled"]}],
    ),
    "only the current snapshot": ({"previousVersion": GONE, **VAGUE}, [OFF]),
    "only the previous snapshot": ({"currentVersion": GONE}, [OFF]),
    "snapshots outrank wording": ({"titleVerb": "turned on the flag"}, [OFF]),
    "direction unknown": (
        NO_SNAPSHOTS | VAGUE,
        [{"type": "flag.updated", "after": None, "changes": []}],
    ),
    "short description": (
        NO_SNAPSHOTS | {"titleVerb": GONE, "shortDescription": "turned off"},
        [OFF],
    ),
    "description": (
        NO_SNAPSHOTS | VAGUE | {"description": "* Turned the flag off\n* Changed a rule"},
        [OFF],
    ),
    "the published example's description": (
        NO_SNAPSHOTS
        | {"titleVerb": GONE, "description": "**dark-mode** turned off in **production**"},
        [OFF],
    ),
    "a name that reads like a toggle": (
        NO_SNAPSHOTS
        | VAGUE
        | {"name": "turned off", "description": "* Added the rule 'turned off'"},
        [{"type": "flag.updated"}],
    ),
    "snapshots that show no flip": (
        {"previousVersion.environments.production.on": False, **VAGUE},
        [{"type": "flag.updated", "after.enabled": False}],
    ),
    "no accesses": ({"accesses": GONE}, [OFF | {"resource.key": "express-checkout"}]),
    "only the link and the parent": (
        NO_SNAPSHOTS | {"accesses": GONE, "target": GONE},
        [OFF | {"resource.key": "express-checkout", "project": "storefront"}],
    ),
    "no kind": ({"kind": GONE}, [OFF]),
    "a wildcard environment": (accesses(("updateOn", "*")) | {"parent": GONE}, [OFF]),
    "two environments, opposite ways": (
        accesses(("updateOn", "staging"), ("updateOn", "production"))
        | {"currentVersion.environments.staging.on": True},
        [{"type": "flag.enabled", "environment": "staging"}, OFF],
    ),
    "another environment moved at the same time": (
        {"currentVersion.environments.staging.on": True},
        [OFF],
    ),
    "a rename with the toggle": (
        accesses(
            ("updateName", "staging"), ("updateName", "production"), ("updateOn", "production")
        ),
        [OFF | {"changes": ["enabled", "metadata"], "vendor_event": "updateOn"}],
    ),
    "an approval that flips": (accesses(("applyApprovalRequest", "production")), [OFF]),
    "an approval that changes nothing": (
        accesses(("applyApprovalRequest", "staging")) | VAGUE,
        [{"type": "audit.recorded", "environment": "staging"}],
    ),
    "a request whose snapshots show the proposal": (
        accesses(("createApprovalRequest", "production")),
        [{"type": "audit.recorded", "after": None}],
    ),
    "an unknown project-wide action": (
        accesses(("updateNovelty", "staging"), ("updateNovelty", "production"))
        | {
            "_links.site.href": "/storefront/~/features/x",
            "previousVersion.environments.production.on": False,
        },
        [{"type": "flag.updated", "environment": None}],
    ),
    "variations": (
        accesses(("updateFlagVariations", "production"))
        | {
            "currentVersion.variations.1.value": 0,
            "currentVersion.environments.production.on": True,
        },
        [
            {
                "environment": None,
                "changes": ["value"],
                "before.value": [True, False],
                "after.value": [True, 0],
            }
        ],
    ),
    "a project-wide action whose snapshots show a switch": (
        accesses(
            ("updateReleasePhaseStatus", "staging"), ("updateReleasePhaseStatus", "production")
        ),
        [{"type": "flag.disabled", "environment": "production"}],
    ),
    "a name that imitates a link": (
        {"title": r"turned off [a\](https://evil.example/x)](https://app.example.com/a)"},
        [{"url": "https://app.example.com/a"}],
    ),
    "a link that is not to the web": ({"title": "[x](javascript:alert)"}, [{"url": None}]),
    "archived, by wording": (
        NO_SNAPSHOTS
        | accesses(("updateGlobalArchived", "production"))
        | {"titleVerb": "archived the flag"},
        [{"type": "flag.archived", "environment": None}],
    ),
    "a clone that lists only its source": (
        {"accesses": [{"action": "cloneFlag", "resource": "proj/storefront:env/*:flag/source"}]},
        [{"type": "flag.created", "resource.key": "express-checkout", "environment": None}],
    ),
    "two flags": (
        {
            "accesses": [
                {"action": "deleteFlag", "resource": f"proj/p:env/e:flag/{key}"} for key in "ab"
            ]
        },
        [{"type": "flag.deleted", "resource.key": key, "resource.name": None} for key in "ab"],
    ),
    "segment created": (
        other("segment", "createSegment", "proj/p:env/e:segment/s"),
        [{"type": "segment.created"}],
    ),
    "segment approval": (
        other("segment", "createApprovalRequest", "proj/p:env/e:segment/s"),
        [{"type": "audit.recorded"}],
    ),
    "environment deleted": (
        other("environment", "deleteEnvironment", "proj/p:env/qa"),
        [{"type": "environment.deleted", "environment": "qa", "resource.key": "qa"}],
    ),
    "mobile key": (
        other("environment", "updateMobileKey", "proj/p:env/qa"),
        [{"type": "api_key.rotated"}],
    ),
    "project renamed": (
        other("project", "updateProjectName", "proj/p"),
        [{"type": "project.updated"}],
    ),
    "member removed": (other("member", "deleteMember", "member/1"), [{"type": "member.deleted"}]),
    **{
        f"{kind} switched on": (
            other(kind, "updateOn", f"{kind}/1"),
            [{"type": "audit.recorded", "resource.kind": kind}],
        )
        for kind in (
            "metric",
            "role",
            "webhook",
            "integration",
            "token",
            "destination",
            "relay-proxy-config",
            "experiment",
            "team",
            "release-pipeline",
        )
    },
}


@pytest.mark.parametrize(("edits", "expected"), CASES.values(), ids=CASES)
def test_entry(edits, expected):
    assert_reads("launchdarkly", edited("launchdarkly", "flag_turned_off", edits), expected)


def test_a_snapshots_key_is_not_read_where_it_could_be_a_credential():
    [event] = read("launchdarkly", {"kind": "sdk-key", "currentVersion": {"key": "CANARY"}})
    assert "CANARY" not in event.detail


def test_entries_with_no_id_are_told_apart_by_content():
    bodies = [
        edited("launchdarkly", "flag_turned_off", {"_id": GONE, "date": date})
        for date in (1e12, 1e12, 2e12)
    ]
    first, again, later = (read("launchdarkly", body)[0].id for body in bodies)
    assert first == again != later
