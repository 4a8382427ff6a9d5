"""Whatever a record holds is read back as it was written."""

from datetime import timedelta
from unittest import mock

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from flagwire.model import times
from flagwire.state import facts, values
from flagwire.state.facts import Facts
from flagwire.state.record import PROJECT, Record, scope_of
from flagwire.state.when import COMPARISON_COUNT, CREATION, DELETION, EDIT, IMPORT, NO_COUNT, When
from flagwire.storage import record_format, table
from tests.support.cloud import START

# So few that a fact's times are often equal, which is when some are left out of its text.
moments = st.sampled_from([times.stamp(START + timedelta(milliseconds=n)) for n in (0, 1, 10**7)])
stamps = moments | st.just("")
ranks = st.sampled_from([CREATION, EDIT, DELETION])
ids = st.sampled_from(["0" * 32, "9f86d081884c7d659a2feaa0c55ad015"])
counts = st.sampled_from([NO_COUNT, 0, 7, COMPARISON_COUNT - 1, COMPARISON_COUNT])
whens = st.one_of(
    st.builds(When, moments, ranks, counts, moments, st.sampled_from([0, 19_999]), ids, stamps),
    st.builds(lambda t, s: When(t, IMPORT, event_id="import", stamp=s), moments, stamps),
    # Format 1 did not store when an event arrived.
    st.builds(lambda t, r, i, s: When(t, r, event_id=i, stamp=s), moments, ranks, ids, stamps),
)
# Each character that means something in an attribute's name or text.
texts = st.text(' #~*-"\\[]Zé🚩\n', min_size=1, max_size=5)
names = st.none() | texts
switches = st.none() | st.booleans()
scopes = st.sampled_from([PROJECT, scope_of("production"), scope_of("staging")])
small = st.sampled_from([None, False, 0, 1.5, "", "a b#c", [], [None, "x"], {"a": [1]}])
kept = small.map(values.keep) | st.sampled_from([values.keep("x" * 600), values.TOO_LARGE])
gaps = st.lists(st.builds(facts.Gap, switches, names, names, moments), max_size=2).map(tuple)
senders = st.lists(texts, max_size=2).map(tuple)
earlier_times = st.lists(moments, max_size=2).map(tuple)

marks = st.builds(facts.Mark, whens)
changes = st.builds(facts.Change, whens, texts, names, names, names, names)
sightings = st.builds(facts.Sighting, whens, names)
KINDS = {
    **dict.fromkeys(("last_change", "deleted", "gone"), changes),
    **dict.fromkeys(("on", "off"), sightings),
    **dict.fromkeys(("revalued", "created", "alive", "opened", "overridden"), marks),
    **dict.fromkeys(("gone_untold", "gone_told"), marks),
    **dict.fromkeys(("project", "name"), st.builds(facts.Name, whens, names)),
    "reset": st.builds(facts.Reset, whens, names),
    "glimpse": st.builds(facts.Glimpse, whens, st.dictionaries(scopes, st.booleans())),
    "value": st.builds(facts.Value, whens, kept),
    "switch": st.builds(facts.Switch, whens, st.booleans(), names, names),
    "start": st.builds(facts.Start, whens, switches),
    "archived": st.builds(facts.Archived, whens, st.booleans()),
    "born": st.builds(facts.Born, whens, moments),
    "report": st.builds(
        facts.Report, whens, names, names, names, names, earlier_times, gaps, st.booleans()
    ),
    "version": st.builds(facts.Version, whens, texts, senders),
}
# Shrinking a record that has every kind of fact takes minutes.
UNSHRUNK = [Phase.generate]


@st.composite
def records(draw):
    return Record({draw(scopes): Facts(**{kind: draw(each) for kind, each in KINDS.items()})})


def read_back(attributes):
    return record_format.record_in(table.texts({"revision": "1", **attributes}))


def test_every_kind_of_fact_is_tried():
    assert KINDS.keys() == set(Facts._fields)


@settings(max_examples=40, phases=UNSHRUNK)
@given(records())
def test_a_record_is_read_back_whether_or_not_it_is_packed(record):
    plain = record_format.whole_texts_of(record)
    with mock.patch.object(record_format, "PACK_OVER_BYTES", 0):
        packed = record_format.whole_texts_of(record)
    assert record_format.PACKED not in plain
    assert list(packed) == [record_format.PACKED]
    # As text, since to Python 0 equals False, and a tuple of one type equals one of another.
    assert repr(read_back(plain)) == repr(read_back(packed)) == repr(record)


@settings(max_examples=15, phases=UNSHRUNK)
@given(records(), records())
def test_of_a_packed_fact_and_a_loose_one_the_newer_counts(first, second):
    with mock.patch.object(record_format, "PACK_OVER_BYTES", 0):
        packed = record_format.whole_texts_of(first)
    assert read_back(packed | record_format.texts_of(second)) == first.merged(second)
