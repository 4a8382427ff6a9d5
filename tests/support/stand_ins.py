"""Each vendor's API and webhooks. Answers are recorded ones, with this account's data put in."""

from flagwire.model import times
from tests.support.accounts import Account, recorded

SDK_KEY = "sdk-FAKE-CANARY"


def template(vendor, name, *path):
    found = recorded(vendor, name)["response"]
    for step in path:
        found = found[step]
    return found


def sliced(items, asked, largest):
    offset = int(asked.one("offset", 0))
    return items[offset : offset + min(int(asked.one("limit", 20)), largest)], offset


class Unleash(Account):
    vendor, has_log = "unleash", True
    PROJECT = template("unleash", "projects", "projects", 0)
    LIVE = template("unleash", "project-features", "features", 0)
    ARCHIVED = template("unleash", "search-features-archived", "features", 0)
    EVENT = template("unleash", "search-events-by-id", "events", 0)

    def create(self, key, project="storefront", enabled=False):
        return super().create(key, project)  # A new flag is off everywhere.

    def shelve(self, key):
        if self.flags[key].archived:
            self.flags[key].enabled = dict.fromkeys(self.environments, False)
        return super().shelve(key)

    def report(self, action, before, after, environment, number):
        flag = after or before
        if action == "switch":
            action = "environment-" + ("enabled" if after.enabled[environment] else "disabled")
        names = {"create": "created", "edit": "strategy-update", "archive": "archived"}
        names |= {"restore": "revived", "delete": "deleted"}
        event = {
            name: value for name, value in self.EVENT.items() if name not in ("label", "summary")
        }
        return [
            event
            | {
                "id": number,
                "type": f"feature-{names.get(action, action)}",
                "createdAt": times.stamp(self.now()),
                "featureName": flag.key,
                "project": flag.project,
                "environment": environment,
            }
        ]

    def route(self, asked, path):
        match path[2:]:
            case ["projects"]:
                return {
                    "projects": [
                        self.PROJECT | {"id": id_, "name": id_.title()} for id_ in self.projects
                    ]
                }
            case ["projects", project, "features"]:
                live = (flag for flag in self.flags_in(project) if not flag.archived)
                return {"features": [self._feature(self.LIVE, flag) for flag in live]}
            case ["search", "features"] if asked.one("archived") == "IS:true":
                flags = [
                    f for f in self.flags.values() if f.archived and f.project in self.projects
                ]
                page, _ = sliced(flags, asked, self.page_size)
                features = [self._feature(self.ARCHIVED, f) | {"project": f.project} for f in page]
                return {"features": features, "total": len(flags)}
            case ["search", "events"]:
                day = asked.one("from").removeprefix("IS:")
                events = [
                    self.EVENT | each for each in reversed(self.log) if each["createdAt"] >= day
                ]
                return {"events": sliced(events, asked, self.page_size)[0], "total": len(events)}
            case ["addons"] if asked.method == "GET":
                return {
                    "addons": [
                        each | {"parameters": dict.fromkeys(each["parameters"], "*****")}
                        for each in self.webhooks
                    ]
                }
            case ["addons"]:
                self.webhooks.append(asked.body | {"id": len(self.webhooks)})
                return self.webhooks[-1]
            case ["addons", id_] if asked.method == "PUT":
                self.webhooks[int(id_)] = asked.body | {"id": int(id_)}
                return self.webhooks[int(id_)]

    def _feature(self, shape, flag):
        environments = [
            shape["environments"][0] | {"name": name, "enabled": flag.enabled[name]}
            for name in self.environments
        ]
        return shape | {
            "name": flag.key,
            "createdAt": times.stamp(flag.created_at),
            "environments": environments,
        }


class GrowthBook(Account):
    vendor, authorization, has_values = "growthbook", "Bearer {}", True
    PROJECT = template("growthbook", "projects", "projects", 0)
    FEATURE = template("growthbook", "v2-features-with-archived-page1", "features", 0)
    version = (5, 0)
    # The keys of the flags that are dropped from a page after it is cut.
    unreadable = ()

    def report(self, action, before, after, environment, number):
        data = {"object": self._feature(after or before)}
        if before and after:
            old = self._feature(before)
            data["previous_attributes"] = {k: v for k, v in old.items() if v != data["object"][k]}
        name = {"create": "created", "delete": "deleted"}.get(action, "updated")
        return [
            {
                "event": f"feature.{name}",
                "created": times.to_milliseconds(self.now()),
                "data": data,
            }
        ]

    def route(self, asked, path):
        if path == ["api", "v1", "projects"]:
            items = [self.PROJECT | {"id": id_, "name": id_.title()} for id_ in self.projects]
        elif path in (["api", "v1", "features"], ["api", "v2", "features"]):
            has_archived = path[1] == "v1" or asked.one("archived")
            flags = (f for f in self.flags.values() if has_archived or not f.archived)
            items = [self._feature(flag) for flag in flags if flag.project in self.projects]
        else:
            return None
        page, offset = sliced(items, asked, self.page_size)
        has_more = offset + len(page) < len(items)
        return {
            path[2]: [each for each in page if each["id"] not in self.unreadable],
            "total": len(items),
            "hasMore": has_more,
            "nextOffset": offset + len(page) if has_more else None,
        }

    def answer(self, asked):
        answer = super().answer(asked)
        if asked.path.startswith("/api/v2/") and self.version < (4, 4):
            return 404, {"message": "Not found"}, {}
        is_known = self.version >= (5, 0) and asked.path.startswith("/api/v2/")
        if asked.one("archived") and not is_known:
            return 400, {"message": "Unrecognized key"}, {}
        return answer

    def _feature(self, flag):
        environments = {
            name: {"enabled": flag.enabled[name], "defaultValue": str(flag.value[name])}
            for name in self.environments
        }
        return self.FEATURE | {
            "id": flag.key,
            "project": flag.project,
            "archived": flag.archived,
            "valueType": "number",
            "dateCreated": times.stamp(flag.created_at),
            "environments": environments,
        }


class Flagsmith(Account):
    """Staging has v2 versioning, so it reports no creation. Archiving is only ever audited."""

    vendor, authorization, has_values = "flagsmith", "Api-Key {}", True
    PROJECT = template("flagsmith", "projects", 0)
    ENVIRONMENT = template("flagsmith", "environments", "results", 0) | {"api_key": SDK_KEY}
    FEATURE = template("flagsmith", "features-page-1", "results", 0)
    NUMBERS = ("", "storefront", "depot", "production", "staging", "qa", "new")
    ORGANISATION = template("flagsmith", "organisations", "results", 0)

    def __init__(self):
        super().__init__()
        self.organisations = [self.ORGANISATION]
        # The ids of any projects and environments that must match a real server's, by name.
        self.ids = {}
        self.prevents_flag_defaults = False

    def create(self, key, project="storefront", enabled=False):
        bodies = super().create(key, project, enabled and not self.prevents_flag_defaults)
        self.flags[key].default_enabled = enabled
        return bodies

    def report(self, action, before, after, environment, number):
        if action in ("archive", "restore"):
            return []
        everywhere = [name for name in self.environments if action == "delete" or name != "staging"]
        return [
            self._webhook(before, after, name)
            for name in ([environment] if environment else everywhere)
        ]

    def _webhook(self, before, after, environment):
        def state(flag):
            feature = {
                "id": flag.number,
                "name": flag.key,
                "created_date": times.stamp(flag.created_at),
            }
            return {
                "enabled": flag.enabled[environment],
                "feature_state_value": flag.value[environment],
                "environment": self._environment(flag.project, environment),
                "feature": feature | {"project": self._named(flag.project)},
            }

        stamp = times.stamp(self.now() if after else before.created_at)
        data = {
            "changed_by": "mira@example.com",
            "timestamp": stamp,
            "new_state": after and state(after),
        }
        data |= {"previous_state": state(before)} if before else {}
        return {"event_type": "FLAG_UPDATED" if after else "FLAG_DELETED", "data": data}

    def route(self, asked, path):
        match path[2:]:
            case ["projects"]:
                common = self.PROJECT | {"prevent_flag_defaults": self.prevents_flag_defaults}
                return [common | self._named(name) for name in self.projects]
            case ["environments"]:
                project = self._name_of(asked.one("project"))
                return self._paged(
                    asked,
                    [self.ENVIRONMENT | self._environment(project, e) for e in self.environments],
                )
            case ["projects", project, "features"]:
                environment = self._name_of(asked.one("environment"))
                flags = self.flags_in(self._name_of(project))
                return self._paged(asked, [self._feature(flag, environment) for flag in flags])
            case ["organisations"]:
                return self._paged(asked, self.organisations)
            case ["organisations", owner, "webhooks"] if asked.method == "GET":
                return self._paged(asked, [w for w in self.webhooks if w["owner"] == owner])
            case ["organisations", owner, "webhooks"]:
                self.webhooks.append(asked.body | {"id": len(self.webhooks), "owner": owner})
                return self.webhooks[-1]
            case ["organisations", _, "webhooks", id_] if asked.method == "PATCH":
                self.webhooks[int(id_)] |= asked.body
                return self.webhooks[int(id_)]

    def _paged(self, asked, items):
        page = int(asked.one("page", 1))
        results = items[(page - 1) * self.page_size : page * self.page_size]
        link = "https://elsewhere.example/" if page * self.page_size < len(items) else None
        return (
            {"count": len(items), "next": link, "results": results}
            if results or page == 1
            else None
        )

    def _name_of(self, id_):
        names = {str(number): name for name, number in self.ids.items()}
        return names.get(id_) or self.NUMBERS[int(id_) % 10]

    def _named(self, name):
        return {"id": self.ids.get(name) or self.NUMBERS.index(name), "name": name.title()}

    def _environment(self, project, name):
        id_ = self.ids.get(name) or self.NUMBERS.index(project) * 10 + self.NUMBERS.index(name)
        return {"id": id_, "name": name.title()}

    def _feature(self, flag, environment):
        state = {
            "enabled": flag.enabled[environment],
            "feature_state_value": flag.value[environment],
        }
        return self.FEATURE | {
            "id": flag.number,
            "name": flag.key,
            "is_archived": flag.archived,
            "default_enabled": flag.default_enabled,
            "created_date": times.stamp(flag.created_at),
            "environment_feature_state": self.FEATURE["environment_feature_state"] | state,
        }


class LaunchDarkly(Account):
    vendor, has_log = "launchdarkly", True
    ACTIONS = (
        ("create", "createFlag"),
        ("switch", "updateOn"),
        ("edit", "updateRules"),
        ("delete", "deleteFlag"),
        ("archive", "updateGlobalArchived"),
        ("restore", "updateGlobalArchived"),
    )

    def __init__(self):
        super().__init__()
        self.subscribe("proj/*:env/*:flag/*")

    def subscribe(self, resource):
        statements = [{"effect": "allow", "actions": ["*"], "resources": [resource]}]
        webhook = {"_links": {}, "_id": "0", "on": True, "tags": [], "secret": SDK_KEY}
        self.webhooks = [
            webhook
            | {"url": "https://hooks.example/launchdarkly/default", "statements": statements}
        ]

    def report(self, action, before, after, environment, number):
        flag = after or before
        accesses = [
            {
                "action": dict(self.ACTIONS)[action],
                "resource": f"proj/{flag.project}:env/{name}:flag/{flag.key}",
            }
            for name in ([environment] if environment else self.environments)
        ]
        versions = {"previousVersion": before, "currentVersion": after}
        return [
            {
                "_links": {},
                "_id": f"{number:024x}",
                "_accountId": "account",
                "kind": "flag",
                "name": flag.key,
                "date": times.to_milliseconds(self.now()),
                "description": "",
                "shortDescription": "",
                "member": {"email": "noor.haddad@example.com"},
                "accesses": accesses,
                **{
                    name: self._flag(each, self.environments)
                    for name, each in versions.items()
                    if each
                },
            }
        ]

    def route(self, asked, path):
        assert asked.headers["LD-API-Version"] == "20240415"
        match path[2:]:
            case ["caller-identity"]:
                return {"accountId": "account"}
            case ["projects"]:
                common = {"_links": {}, "_id": "x", "includeInSnippetByDefault": False, "tags": []}
                return self._paged(
                    asked, [common | {"key": key, "name": key.title()} for key in self.projects]
                )
            case ["projects", _, "environments"]:
                return self._paged(asked, list(map(self._environment, self.environments)))
            case ["flags", project] if len(asked.query.get("env", ())) <= 3:
                is_archive = asked.one("filter") == "state:archived"
                flags = (flag for flag in self.flags_in(project) if flag.archived == is_archive)
                return self._paged(
                    asked, [self._flag(flag, asked.query.get("env", ())) for flag in flags]
                )
            case ["auditlog"] if int(asked.one("limit")) <= 20:
                after, before = int(asked.one("after", 0)), int(asked.one("before", 10**15))
                entries = [each for each in reversed(self.log) if after < each["date"] < before]
                return self._paged(
                    asked, [{k: v for k, v in e.items() if "Version" not in k} for e in entries]
                )
            case ["auditlog", id_]:
                return next(each for each in self.log if each["_id"] == id_)
            case ["webhooks"] if asked.method == "GET":
                return {"_links": {}, "items": self.webhooks}
            case ["webhooks"]:
                self.webhooks.append(
                    {"_links": {}, "_id": str(len(self.webhooks)), "tags": []} | asked.body
                )
                return self.webhooks[-1]
            case ["webhooks", id_] if asked.method == "PATCH":
                self.webhooks[int(id_)] |= {each["path"][1:]: each["value"] for each in asked.body}
                return self.webhooks[int(id_)]

    def _paged(self, asked, items):
        page, offset = sliced(items, asked, self.page_size)
        has_more = offset + len(page) < len(items)
        return {
            "items": page,
            "_links": {"next": {"href": "https://elsewhere.example/"}} if has_more else {},
        }

    def _environment(self, key):
        settings = ("secureMode", "defaultTrackEvents", "requireComments", "confirmChanges")
        return dict.fromkeys(settings, False) | {
            "critical": key == "production",
            "_links": {},
            "_id": "x",
            "key": key,
            "name": key.title(),
            "apiKey": SDK_KEY,
            "mobileKey": SDK_KEY,
            "color": "000000",
            "defaultTtl": 0,
            "tags": [],
        }

    def _flag(self, flag, environments):
        common = {
            "archived": False,
            "salt": "s",
            "sel": "s",
            "lastModified": 1,
            "version": 1,
            "_site": {},
        }
        common |= {"trackEvents": False, "trackEventsFallthrough": False}
        configs = {
            name: common
            | {"on": flag.enabled[name], "offVariation": flag.value[name], "_environmentName": name}
            for name in environments
        }
        return {
            "name": flag.key,
            "kind": "boolean",
            "key": flag.key,
            "_version": 1,
            "temporary": True,
            "tags": [],
            "creationDate": times.to_milliseconds(flag.created_at),
            "variations": [{"value": True}],
            "_links": {},
            "experiments": {"baselineIdx": 0, "items": []},
            "customProperties": {},
            "archived": flag.archived,
            "environments": configs,
        }


STAND_INS = {each.vendor: each for each in (Flagsmith, GrowthBook, LaunchDarkly, Unleash)}
