import io
import json
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gimp_plugin.link import protocol
from gimp_plugin.link.protocol import ProtocolError, read_message, write_message

seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)
headers = st.dictionaries(st.text().filter(lambda key: key != "bytes"), values, max_size=3)
messages = st.tuples(headers, st.binary())


def encoded(*parts):
    stream = io.BytesIO()
    for header, payload in parts:
        write_message(stream, header, payload)
    return stream.getvalue()


def decoded(data):
    stream = io.BytesIO(data)
    return list(iter(lambda: read_message(stream), None))


def framed(text):
    return struct.pack(">I", len(text)) + text


@seeded
@given(st.lists(messages, max_size=3))
def test_messages_come_back_as_sent(sent):
    assert decoded(encoded(*sent)) == sent


@seeded
@given(messages, st.data())
def test_a_message_cut_short_is_an_error(message, data):
    whole = encoded(message)
    with pytest.raises(ProtocolError):
        decoded(whole[: data.draw(st.integers(1, len(whole) - 1))])


@seeded
@given(
    st.binary()
    | st.binary().map(framed)
    | values.map(lambda size: framed(json.dumps({"bytes": size}).encode()))
)
def test_any_bytes_give_messages_or_a_protocol_error(data):
    try:
        found = decoded(data)
    except ProtocolError as error:
        assert str(error)
    else:
        assert decoded(encoded(*found)) == found


@pytest.mark.parametrize(
    "data",
    [
        b"\xff\xff\xff\xff",
        b"Warning: a stray print\n",
        framed(b"[" * 100_000),
        framed(b"[1]"),
        framed(b'{"bytes": -1}'),
        framed(b'{"bytes": true}') + b"x",
        framed(b'{"bytes": 99999999999999}'),
    ],
    ids=lambda data: repr(data[:24]),
)
def test_malformed_messages_are_errors(data):
    with pytest.raises(ProtocolError):
        decoded(data)


@seeded
@given(st.integers(1, 3000), st.integers(1, 524288 * 32))
def test_bands_cover_every_row_once_and_fit_a_message(height, row_bytes):
    bands = list(protocol.bands(height, row_bytes))
    assert [row for top, bottom in bands for row in range(top, bottom)] == list(range(height))
    assert max(bottom - top for top, bottom in bands) * row_bytes <= protocol.MAX_PAYLOAD_BYTES
