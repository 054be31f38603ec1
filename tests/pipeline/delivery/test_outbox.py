import logging

import pytest

from stationscreen import InputError
from stationscreen.delivery.notifying import receivers_for
from stationscreen.delivery.outbox import Message, Outbox
from tests.harness import files_with_credentials
from tests.receiver import Receiver


@pytest.fixture
def outbox(tmp_path):
    outbox = Outbox(tmp_path)
    for name in ("z", "a"):
        outbox.post(name, Message(title=name, body="<b>AT&T</b> $(date)"))
    return outbox


def titles(receiver):
    return [message["title"] for message in receiver.received]


def test_messages_wait_until_they_are_acknowledged(outbox, receiver, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("ALERT_URL", receiver.url)
    receivers = receivers_for(["${ALERT_URL}"])
    assert outbox.deliver(receivers) == 2
    receiver.come_up().status = 500
    assert outbox.deliver(receivers) == 2
    assert not files_with_credentials(outbox.folder)
    receiver.status = 200
    assert outbox.deliver(receivers) == outbox.deliver(receivers) == 0
    assert titles(receiver) == ["z", "a"]
    assert receiver.received[0]["message"] == "<b>AT&T</b> $(date)"
    assert receiver.paths[0] == "/hunter4?token=hunter5"
    assert "hunter" not in caplog.text


def test_a_receiver_that_is_down_neither_delays_nor_repeats_for_another(outbox, receiver):
    with Receiver() as other:
        receivers = receivers_for([receiver.url, other.come_up().url])
        assert outbox.deliver(receivers) == 2
        assert titles(other) == ["z", "a"]
        assert not files_with_credentials(outbox.folder)
        receiver.come_up()
        assert outbox.deliver(receivers) == 0
        assert titles(other) == titles(receiver) == ["z", "a"]


def test_a_damaged_message_holds_up_no_other(outbox, receiver):
    (outbox.folder / "z.json").write_text("{")
    assert outbox.deliver(receivers_for([receiver.come_up().url])) == 0
    assert titles(receiver) == ["a"]
    assert (outbox.folder / "z.damaged").exists()


@pytest.mark.parametrize(
    ("entry", "words"), [("nonsense://hunter6", "entry 1 is no URL"), ("${NOT_SET}", "NOT_SET")]
)
def test_a_bad_entry_is_refused_without_quoting_it(entry, words):
    with pytest.raises(InputError, match=words) as error:
        receivers_for([entry])
    assert "hunter" not in str(error.value)
