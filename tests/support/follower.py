"""The follower that the docs describe."""


def beliefs(published):
    """On or off, by flag and environment, for one who has been given these events."""
    believed = {}
    for event in sorted(published, key=lambda each: each["occurred_at"]):
        key, environment = event["resource"]["key"], event["environment"]
        if event["late"]:
            continue
        if event["type"] in ("flag.enabled", "flag.disabled"):
            believed[key, environment] = event["type"] == "flag.enabled"
        elif event["type"] in ("flag.created", "flag.deleted"):
            believed = {
                place: is_on
                for place, is_on in believed.items()
                if place[0] != key or environment not in (None, place[1])
            }
        elif event["type"] == "environment.deleted":
            believed = {place: on for place, on in believed.items() if place[1] != environment}
    return believed
