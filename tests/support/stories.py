"""Plays the files in tests/stories, with sync and recovery running at the start of each minute."""

import json
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from flagwire.runtime import clock

FOLDER = Path(__file__).parents[1] / "stories"


def lines_of(name):
    return [json.loads(line) for line in (FOLDER / f"{name}.jsonl").read_text().splitlines()]


def on_the_day(time):
    return datetime.fromisoformat(f"2026-12-20T{time}Z")


class Story:
    """The account starts empty. A test lets time pass, and makes it list what the server did."""

    def __init__(self, synced, project, environments, starts):
        self.synced, self.cloud, self.account = synced, synced.cloud, synced.account
        self.account.projects, self.account.environments = [project], environments
        self.account.flags, self.account.log = {}, []
        self.cloud.move_to(on_the_day(starts))
        # What is still to happen: a moment, and a function.
        self._due = []

    def until(self, time):
        self._play(on_the_day(time))

    def finish(self):
        """Play the rest, and go on until sync has had time to confirm any difference."""
        last = max((moment for moment, _ in self._due), default=clock.now())
        self._play(last + timedelta(minutes=4))

    def switches(self):
        types = ("flag.enabled", "flag.disabled")
        return [each for each in self.cloud.published() if each["type"] in types]

    def _play(self, end):
        minute = clock.now().replace(second=0, microsecond=0)
        while (minute := minute + timedelta(minutes=1)) <= end:
            self._due.append((minute, self._run_schedules))
        self._due.sort(key=lambda each: each[0])
        while self._due and self._due[0][0] <= end:
            moment, happen = self._due.pop(0)
            self.cloud.move_to(moment)
            happen()
        self.cloud.move_to(end)

    def _run_schedules(self):
        for report in self.cloud.invoke("sync", {}).values():
            assert "problem" not in report
        self.cloud.invoke("recovery", {})

    def _deliver(self, body):
        assert self.cloud.post(self.account.vendor, body).outcome == (200, "accepted")


class FlagsmithStory(Story):
    def __init__(self, synced, name, project, environments):
        """`project` is a name and an id, and `environments` has each one's id by its name."""
        super().__init__(synced, project[0], list(environments), starts="23:33:00")
        self.account.ids = dict([project], **environments)
        for line in lines_of(name):
            for delay in line["arrives_after"]:
                moment = on_the_day(line["sent_at"]) + timedelta(seconds=delay)
                self._due.append((moment, partial(self._deliver, line["body"].encode())))

    def create(self, time, key, id_, value=None):
        """Every flag in these stories is on by default."""
        self.until(time)
        self.account.create(key, self.account.projects[0], enabled=True)
        flag = self.account.flags[key]
        flag.number, flag.value = id_, dict.fromkeys(flag.value, value)

    def switch(self, time, key, environment="production"):
        self.until(time)
        self.account.switch(key, environment)


class UnleashStory(Story):
    """Unleash reports every change, so its account follows the bodies by itself."""

    def __init__(self, synced, name, lost=(), commits_after=0.05):
        """`lost` has events' ids. An event is dated `commits_after` seconds before it shows."""
        bodies = lines_of(name)
        starts = datetime.fromisoformat(bodies[0]["createdAt"]) - timedelta(seconds=20)
        super().__init__(synced, "default", ["development", "production"], f"{starts:%T}")
        self.account.create("bystander", "default")
        self.account.log = []
        for body in bodies:
            moment = datetime.fromisoformat(body["createdAt"]) + timedelta(seconds=commits_after)
            self._due.append((moment, partial(self._commit, body)))
            if body["id"] not in lost:
                self._due.append((moment, partial(self._deliver, body)))

    def _commit(self, body):
        account, key, environment = self.account, body["featureName"], body["environment"]
        log = [*account.log, body]
        match body["type"]:
            case "feature-created":
                account.create(key, "default")
                account.flags[key].created_at = datetime.fromisoformat(body["data"]["createdAt"])
            case "feature-environment-enabled":
                account.switch(key, environment)
            case "feature-archived" | "feature-revived":
                account.shelve(key)
            case "feature-deleted":
                account.delete(key)
            case "project-environment-removed":
                account.environments.remove(environment)
            case "project-environment-added":
                account.environments.append(environment)
                for flag in account.flags.values():
                    flag.enabled[environment] = False
        account.log = log
