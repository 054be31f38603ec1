import logging
import re

import pytest

from stationscreen import InputError
from stationscreen.delivery import notifying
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


def spelled(receiver, scheme):
    return receivers_for([receiver.url.replace("http", scheme, 1)])


@pytest.mark.parametrize("scheme", ["http", "json"])
def test_a_redirect_to_a_login_page_is_no_delivery(outbox, receiver, scheme):
    receiver.come_up().status = 302
    assert outbox.deliver(spelled(receiver, scheme)) == 2
    (reason,) = outbox.reasons()
    assert "status 302, a redirect" in reason


@pytest.mark.parametrize("scheme", ["http", "json"])
def test_a_refused_message_holds_up_no_later_one(outbox, receiver, scheme):
    outbox.post("long", Message(title="long", body="x" * 5_000))
    outbox.post("later", Message(title="later", body="x"))
    receiver.come_up().longest = 400
    assert outbox.deliver(spelled(receiver, scheme)) == 1
    assert titles(receiver) == ["z", "a", "later"]
    assert outbox.reasons() == ["notify entry 1 answered with HTTP status 413"]


def test_a_webhook_that_refuses_a_long_message_gets_its_beginning(tmp_path, receiver):
    Outbox(tmp_path).post("long", Message(title="long", body="x" * 5_000))
    receiver.come_up().longest = 2_000
    assert Outbox(tmp_path).deliver(receivers_for([receiver.url])) == 0
    assert "Cut short" in receiver.received[0]["message"]


@pytest.mark.parametrize("scheme", ["http", "json"])
def test_a_slow_receiver_is_waited_for_and_then_named(outbox, receiver, monkeypatch, scheme):
    assert notifying.PATIENCE >= 30
    monkeypatch.setattr(notifying, "PATIENCE", 0.1)
    receiver.come_up().delay = 0.5
    assert outbox.deliver(spelled(receiver, scheme)) == 2
    assert outbox.reasons() == ["notify entry 1 did not answer within 0.1 s"]


def test_a_webhooks_address_is_used_as_it_is(outbox, receiver):
    path = "/a%20b;c//d%2Fe/?sig=x%20y;z&flag&sig=%2B+"
    outbox.deliver(receivers_for([f"http://127.0.0.1:{receiver.come_up().server_port}{path}"]))
    assert receiver.paths == [path] * 2


def test_discord_gets_pieces_within_its_limit_and_no_mention(tmp_path, receiver, monkeypatch):
    receivers = receivers_for([f"discord://{'1' * 24}/{'t' * 64}"])
    (send,) = receivers.values()
    monkeypatch.setattr(send.args[0], "notify_url", receiver.come_up().url.partition("?")[0])
    lines = [f"@everyone <@&{number}>: volatility rose" for number in range(100)]
    Outbox(tmp_path).post("long", Message(title="@here", body="\n".join(lines)))
    assert Outbox(tmp_path).deliver(receivers) == 0
    pieces = [each["content"] for each in receiver.received]
    assert max(map(len, pieces)) <= 2_000
    assert "".join(pieces).count("volatility") == 100
    assert not re.search(r"@[\w&]|allow_mentions", str(receiver.received).replace("\\u200b", " "))
