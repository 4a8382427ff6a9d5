"""Words for PostHog's property filters: the conditions of both flags and cohorts."""

from typing import Any

from flagwire.vendor_kit.wording import Condition, conditions, counted, ignore, is_set, plain, words

_OPERATORS = {
    "exact": "is",
    "is_not": "is not",
    "in": "is",
    "not_in": "is not",
    "icontains": "contains",
    "not_icontains": "does not contain",
    "icontains_multi": "contains",
    "not_icontains_multi": "does not contain",
    "regex": "matches the pattern",
    "not_regex": "does not match the pattern",
    "gt": "is more than",
    "gte": "is at least",
    "lt": "is less than",
    "lte": "is at most",
    "between": "is between",
    "not_between": "is not between",
    "is_set": "is set",
    "is_not_set": "is not set",
    "is_date_exact": "is on",
    "is_date_before": "is before",
    "is_date_after": "is after",
    "semver_eq": "is version",
    "semver_neq": "is not version",
    "semver_gt": "is above version",
    "semver_gte": "is at least version",
    "semver_lt": "is below version",
    "semver_lte": "is at most version",
    "semver_tilde": "is in the tilde range of version",
    "semver_caret": "is in the caret range of version",
    "semver_wildcard": "matches version",
    "flag_evaluates_to": "evaluates to",
}
# What PostHog works out from a filter, and stores with it.
_DERIVED = ("bytecode", "bytecode_error", "conditionHash", "group_key_names")


def _read(filter_: Any) -> Condition:
    ignore(filter_, *_DERIVED)
    kind, is_negated = filter_.get("type") or "person", is_set(filter_.get("negation"))
    if kind == "cohort":
        return _cohort(filter_, is_negated)
    condition = _behaviour(filter_) if kind == "behavioral" else _property(filter_, kind)
    return (
        condition._replace(subject=f"it is false that {condition.subject}")
        if is_negated
        else condition
    )


def _property(filter_: Any, kind: str) -> Condition:
    subject, operator = plain(filter_["key"]), filter_.get("operator") or "exact"
    if kind == "flag":
        # The key is the other flag's id.
        label = filter_.get("label")
        subject = f"flag {plain(label)} ({subject})" if label else f"flag {subject}"
    elif kind == "group":
        index = filter_.get("group_type_index")
        subject += " (of the group)" if index is None else f" (of group type {plain(index)})"
    elif kind != "person":
        subject += f" (of the {words(kind)})"
    phrase = _OPERATORS.get(operator) or f"passes “{words(operator)}” for"
    if operator in ("is_set", "is_not_set"):
        ignore(filter_, "value")
        return Condition(subject, phrase)
    value = filter_.get("value")
    values = value if isinstance(value, list) else [] if value is None else [value]
    if operator in ("between", "not_between"):
        values = [" and ".join(map(plain, values))]
    return Condition(subject, phrase, values or ["(no value)"])


def _cohort(filter_: Any, is_negated: bool) -> Condition:
    key = filter_.get("key") or "id"
    subject = "the user" if key == "id" else f"the user, by {plain(key)},"
    is_excluded = {"in": False, "exact": False, "not_in": True}[filter_.get("operator") or "in"]
    name = filter_.get("cohort_name")
    operator = "is in cohort" if is_excluded == is_negated else "is not in cohort"
    return Condition(subject, operator, [filter_["value"]], f"({plain(name)})" if name else "")


def _behaviour(filter_: Any) -> Condition:
    """`the user performed event $pageview in the last 30 days`. Only a cohort can have one."""
    remarks = []
    if filter_.get("event_type") == "actions":
        remarks.append("(an action)")
    if (times := filter_.get("operator_value")) is not None:
        bound = _OPERATORS[filter_.get("operator") or "exact"].removeprefix("is").strip()
        remarks.append(f"{bound or 'exactly'} {counted(int(times), 'time')}")
    if since := filter_.get("explicit_datetime"):
        remarks.append(f"since {plain(since)}")
    elif length := filter_.get("time_value"):
        remarks.append(f"in the last {counted(int(length), words(filter_['time_interval']))}")
    deed = words(filter_["value"]).removesuffix(" multiple")
    return Condition("the user", deed, [filter_["key"]], " ".join(remarks))


def say(filters: Any, joiner: str = "and") -> str:
    return f", {joiner} ".join(str(_read(each)) for each in filters)


PROPERTIES = conditions(_read)
