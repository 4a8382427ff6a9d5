"""One edit to one flag, as each vendor would report it. The bodies are model-written."""

from datetime import datetime
from typing import NamedTuple

from flagwire.model import times
from tests.support.payloads import edited


class Served(NamedTuple):
    enabled: bool
    value: int = 0


class Edit(NamedTuple):
    number: int
    at: datetime
    before: Served
    after: Served
    key: str = "checkout"
    environment: str = "production"

    @property
    def is_switch(self):
        return self.before.enabled != self.after.enabled


def launchdarkly(edit):
    def version(served):
        config = {"on": served.enabled, "rules": [{"variation": served.value}]}
        return {"key": edit.key, "environments": {edit.environment: config}}

    resource = f"proj/storefront:env/{edit.environment}:flag/{edit.key}"
    return {
        "_id": f"{edit.key}-{edit.number}",
        "_accountId": "account",
        "date": times.to_milliseconds(edit.at),
        "kind": "flag",
        "accesses": [
            {"action": "updateOn" if edit.is_switch else "updateRules", "resource": resource}
        ],
        "previousVersion": version(edit.before),
        "currentVersion": version(edit.after),
    }


def flagsmith(edit, feature=1, born="2026-01-01T00:00:00Z"):
    def state(served):
        project = {"id": 412, "name": "Storefront"}
        return served and {
            "enabled": served.enabled,
            "feature_state_value": served.value,
            "environment": {"id": len(edit.environment), "name": edit.environment.title()},
            "feature": {"id": feature, "name": edit.key, "project": project, "created_date": born},
        }

    data = {
        "changed_by": "mira.okafor@example.com",
        "timestamp": edit.at.isoformat() if edit.at else "",
        "new_state": state(edit.after),
        **({"previous_state": state(edit.before)} if edit.before else {}),
    }
    return {"data": data, "event_type": "FLAG_UPDATED" if edit.after else "FLAG_DELETED"}


def flipswitch(edit):
    edits = {
        "eventId": f"{edit.key}-{edit.number}",
        "occurredAt": edit.at.isoformat(timespec="seconds"),
        "payload.flag.key": edit.key,
        "payload.environment": {"id": len(edit.environment), "name": edit.environment},
        "payload.before": edit.before._asdict(),
        "payload.after": edit.after._asdict(),
    }
    return edited("flipswitch", "flag_rules_updated_on", edits)


def flagship(edit, name=None):
    status = "active" if edit.after.enabled else "paused"
    return {
        "event": name or f"Feature.{status if edit.is_switch else 'edited'}",
        "date": edit.at and edit.at.isoformat(timespec="seconds"),
        "account_id": "account",
        "environment_id": edit.environment,
        "campaign_id": edit.key,
        "campaign_status": status,
    }


def unleash(edit):
    switch = f"feature-environment-{'enabled' if edit.after.enabled else 'disabled'}"
    return {
        "id": edit.number,
        "type": switch if edit.is_switch else "feature-strategy-update",
        "createdAt": times.stamp(edit.at),
        "featureName": edit.key,
        "project": "storefront",
        "environment": edit.environment,
    }


def growthbook(edit):
    def environments(served):
        return {edit.environment: {"enabled": served.enabled, "defaultValue": str(served.value)}}

    flag = {"id": edit.key, "valueType": "number", "environments": environments(edit.after)}
    return {
        "event": "feature.updated",
        "created": times.to_milliseconds(edit.at),
        "data": {
            "object": flag,
            "previous_attributes": {"environments": environments(edit.before)},
        },
    }


def statsig(edit):
    action = "enabled" if edit.after.enabled else "disabled"
    metadata = {
        "type": "Gate",
        "name": edit.key,
        "action": action if edit.is_switch else "updated",
        "environments": edit.environment,
    }
    moment = edit.at and times.to_milliseconds(edit.at)
    return {
        "data": [{"eventName": "statsig::config_change", "timestamp": moment, "metadata": metadata}]
    }


def configcat(edit):
    switch = f" {edit.before.enabled} ➔ {edit.after.enabled}".lower()
    details = f"\r\n{edit.key}:" + (switch if edit.is_switch else "\r\n  Rules changed")
    change = {"settingKey": edit.key, "event": "changed", "details": details}
    return {"configName": "Storefront", "environmentName": edit.environment, "changes": [change]}


def posthog(edit):
    field, old, new = "active", edit.before.enabled, edit.after.enabled
    if not edit.is_switch:
        field, old, new = "filters", {"groups": [edit.before.value]}, {"groups": [edit.after.value]}
    entry = {
        "id": f"{edit.key}-{edit.number}",
        "created_at": edit.at.isoformat(),
        "scope": "FeatureFlag",
        "activity": "updated",
        "detail": {"name": edit.key, "changes": [{"field": field, "before": old, "after": new}]},
    }
    return {"event": {"properties": entry}, "environment": edit.environment}


def optimizely(edit):
    name, field = ("enabled", "enabled") if edit.is_switch else ("rules.a.percentage", "value")
    api_url = f"https://api.example.com/v2/projects/1/flags/{edit.key}/rules/{edit.environment}"
    record = {
        "id": f"{edit.key}-{edit.number}",
        "created": edit.at.isoformat(),
        "entity": {"type": "ruleset", "api_url": api_url},
        "changes": [
            {
                "property": name,
                "before": getattr(edit.before, field),
                "after": getattr(edit.after, field),
            }
        ],
    }
    return {"project_id": 1, "event": "project.ruleset_updated", "data": [record]}


def featbit(edit):
    flag = {
        "id": "1",
        "key": edit.key,
        "isEnabled": edit.after.enabled,
        "rules": [edit.after.value],
    }
    return {
        "event": f"feature_flag.{'toggled' if edit.is_switch else 'targeting_rules_changed'}",
        "happenedAt": edit.at.isoformat(),
        "environment": {"name": edit.environment},
        "data": {"object": flag},
    }


def gofeatureflag(edit):
    old, new = (
        {"disable": not each.enabled, "variations": {"a": each.value}} for each in edit[2:4]
    )
    flags = {"updated": {edit.key: {"old_value": old, "new_value": new}}}
    return {"meta": {"environment": edit.environment}, "flags": flags}


def generic(edit):
    stated = {"enabled": edit.after.enabled} if edit.is_switch else {"value": edit.after.value}
    item = {"action": "updated", "flag": edit.key, "environment": edit.environment}
    return {"data": [item | stated | {"created_at": edit.at and edit.at.isoformat()}]}


REPORTS = {
    each.__name__: each
    for each in (
        launchdarkly,
        flagsmith,
        flipswitch,
        flagship,
        unleash,
        growthbook,
        statsig,
        configcat,
        posthog,
        optimizely,
        featbit,
        gofeatureflag,
        generic,
    )
}


def report(cloud, vendor, edit, **options):
    body = REPORTS[vendor](edit, **options)
    answer = cloud.post(vendor, body, delivery=f"{edit.key}-{edit.number}")
    assert answer.code == 200
    return answer


def heard(cloud, key="checkout"):
    """What someone hears who follows only the switches that are not late."""
    return [
        (detail["environment"], detail["type"] == "flag.enabled")
        for detail in cloud.published()
        if detail["type"] in ("flag.enabled", "flag.disabled")
        and not detail["late"]
        and detail["resource"]["key"] == key
    ]
