"""A rule's conditions, which LaunchDarkly calls clauses. All must hold, each for any one value."""

from typing import Any

from flagwire.vendor_kit.wording import Condition, conditions, ignore, is_set, plain, words
from flagwire.vendor_kit.wording.values import moment

# Each operator as it reads, and as it reads when the clause is negated.
_OPERATORS = {
    "in": ("is", "is not"),
    "startsWith": ("starts with", "does not start with"),
    "endsWith": ("ends with", "does not end with"),
    "contains": ("contains", "does not contain"),
    "matches": ("matches the pattern", "does not match the pattern"),
    "lessThan": ("is less than", "is not less than"),
    "lessThanOrEqual": ("is at most", "is not at most"),
    "greaterThan": ("is more than", "is not more than"),
    "greaterThanOrEqual": ("is at least", "is not at least"),
    "before": ("is before", "is not before"),
    "after": ("is after", "is not after"),
    "semVerEqual": ("is version", "is not version"),
    "semVerLessThan": ("is below version", "is not below version"),
    "semVerGreaterThan": ("is above version", "is not above version"),
    "segmentMatch": ("is in segment", "is not in segment"),
}


def _read(clause: Any) -> Condition:
    ignore(clause, "_id")
    operator, values = clause["op"], clause.get("values") or []
    is_negated = is_set(clause.get("negate"))
    if not isinstance(values, list):
        raise TypeError("not a clause")
    unknown = words(operator)
    holds, fails = _OPERATORS.get(operator) or (f"passes “{unknown}” for", f"fails “{unknown}” for")
    if operator in ("before", "after"):
        values = [moment(value) for value in values]
    return Condition(_subject(clause), fails if is_negated else holds, values or ["(no value)"])


def _subject(clause: Any) -> str:
    if clause["op"] == "segmentMatch":
        ignore(clause, "attribute", "contextKind")
        return "the context"
    attribute, kind = plain(clause["attribute"]), clause.get("contextKind") or "user"
    if attribute == "kind":
        return "the context's kind"
    return attribute if kind == "user" else f"{plain(kind)} {attribute}"


def say(clauses: Any) -> str:
    return ", and ".join(str(_read(clause)) for clause in clauses)


CLAUSES = conditions(_read)
