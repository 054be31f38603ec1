"""`serve`, a work pool and `screen` against one real `prefect server start`."""

import os
import re
import shutil
import signal
from datetime import date

import httpx
import pandas as pd
import pytest

from stationscreen import load_run
from stationscreen.delivery.outbox import Message, Outbox
from tests.harness import (
    LAST,
    PATIENCE,
    REPOSITORY,
    Sandbox,
    assert_same_tables,
    files_with_credentials,
    free_port,
    make_returns,
    wait_for,
)
from tests.pipeline.monitoring.panels import AT, as_prices, eventful

CONFIG = """
out = "runs"
values = "returns"
tests = ["kpss", "lima_neri"]
calibration = "paper"
reps = 1999
"""
QUICK_POLLS = {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}


class Api:
    def __init__(self, url):
        self.url = url
        once = httpx.Limits(max_keepalive_connections=0)  # so that there is nothing to close
        self._client = httpx.Client(timeout=PATIENCE, trust_env=False, limits=once)

    def post(self, path, **body):
        def answered():  # the server says 503 while its database is locked, and expects a retry
            response = self._client.post(self.url + path, json=body)
            return response.status_code != httpx.codes.SERVICE_UNAVAILABLE and response

        return wait_for(answered, f"an answer from {path}").raise_for_status().json()

    def is_up(self):
        try:
            return self._client.get(f"{self.url}/health").is_success
        except httpx.TransportError:
            return False

    def deployment(self, name):
        found = self.post("/deployments/filter", deployments={"name": {"any_": [name]}})
        return found[0] if found else None

    def finished(self, **filters):
        final = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
        filters["flow_runs"] = final | filters.get("flow_runs", {})
        return self.post("/flow_runs/filter", sort="START_TIME_ASC", **filters)

    def request_run(self, name):
        deployment = wait_for(lambda: self.deployment(name), "the deployment")
        return self.post(f"/deployments/{deployment['id']}/create_flow_run")["id"]

    def outcome(self, runner, run_id):
        mine = {"id": {"any_": [run_id]}}
        return runner.until(lambda: self.finished(flow_runs=mine), "the flow run")[0]["state"]

    def artifacts(self, run_id):
        found = self.post("/artifacts/filter", artifacts={"flow_run_id": {"any_": [run_id]}})
        return {artifact["type"]: artifact["data"] for artifact in found}

    def notify_of_failures(self, name, url):
        """The ordinary automation: if a run of this deployment fails, call a webhook."""
        (kind,) = self.post("/block_types/filter", block_types={"slug": {"any_": ["webhook"]}})
        of_kind = {"block_type_id": {"any_": [kind["id"]]}}
        schema = self.post("/block_schemas/filter", block_schemas=of_kind)[0]
        ids = {"block_type_id": kind["id"], "block_schema_id": schema["id"]}
        block = self.post("/block_documents/", name="hook", data={"url": url}, **ids)
        deployment = wait_for(lambda: self.deployment(name), "the deployment")
        trigger = {
            "type": "event",
            "posture": "Reactive",
            "expect": ["prefect.flow-run.Failed"],
            "match": {"prefect.resource.id": "prefect.flow-run.*"},
            "match_related": {"prefect.resource.id": f"prefect.deployment.{deployment['id']}"},
        }
        payload = '{"state": "{{ flow_run.state.name }}"}'
        action = {"type": "call-webhook", "block_document_id": block["id"], "payload": payload}
        self.post("/automations/", name="failures", trigger=trigger, actions=[action])

    def events(self, name, universe):
        resource = {"id": [f"stationscreen.universe.{universe}"]}
        wanted = {"event": {"name": [f"stationscreen.{name}"]}, "resource": resource}
        return wait_for(lambda: self.post("/events/filter", filter=wanted)["events"], name)


@pytest.fixture(scope="module")
def server(tmp_path_factory, shared_cache):
    port = free_port()
    with Sandbox(tmp_path_factory.mktemp("prefect"), shared_cache) as sandbox:
        process = sandbox.python(
            *("-m", "prefect", "server", "start", "--host=127.0.0.1", f"--port={port}"),
            *("--no-ui", "--analytics-off"),
            env={"PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1"},
        )
        api = Api(f"http://127.0.0.1:{port}/api")
        process.until(api.is_up, "the server")
        yield api


@pytest.fixture
def api(server, sandbox):
    sandbox.env |= {"PREFECT_API_URL": server.url, **QUICK_POLLS}
    return server


def test_screen_reports_to_the_configured_server_and_outlives_a_worker(
    api, sandbox, panel_file, expected, out
):
    scheduler = sandbox.scheduler()
    workers = {worker.pid: worker for worker in sandbox.workers(scheduler, 2)}
    sandbox.hold()
    driver = sandbox.screen(panel_file, "--out", out, "--scheduler", scheduler.address)
    sandbox.wait_until_midway(driver, out)
    victim = workers.pop(sandbox.tested()[LAST])
    victim.kill()
    victim.wait()
    sandbox.release()
    assert "Traceback" not in driver.finish()
    assert sandbox.tested()[LAST] in workers
    assert_same_tables(out, expected)
    (run,) = api.finished(flows={"name": {"any_": ["stationscreen-screen"]}})
    assert (run["state_type"], run["parameters"]["out"]) == ("COMPLETED", str(out))


def test_a_schedule_fires_and_the_next_run_reports_a_new_break(api, sandbox):
    folder, returns = sandbox.folder, make_returns(series=8, length=300, end=date.today())
    returns.to_csv(folder / "live.csv")
    make_returns(series=2).to_csv(folder / "old.csv")
    (folder / "universes.toml").write_text(
        f'{CONFIG}[universes.live]\ninputs = "live.csv"\nwindow = "200 weeks"\n'
        'cron = "* * * * *"\ntimezone = "Asia/Tokyo"\nstationarize = true\n'
        '[universes.old]\ninputs = "old.csv"\n[universes.absent]\ninputs = "absent.csv"\n'
    )
    serve = sandbox.python("-m", "stationscreen_flows", "serve", "universes.toml")

    # While the clock runs up to the minute: input that must not be screened.
    for name, problem in (("old", "stale"), ("absent", "unreadable")):
        state = api.outcome(serve, api.request_run(name))
        assert (state["type"], state["name"]) == ("FAILED", problem.capitalize())
        assert api.events(f"input.{problem}", name)[0]["payload"]["message"] in state["message"]
        assert not list(folder.glob(f"runs/{name}/2*"))

    live = {"deployments": {"name": {"any_": ["live"]}}}
    first = serve.until(lambda: api.finished(**live), "the scheduled run")[0]
    assert (first["state_name"], first["auto_scheduled"]) == ("Completed", True)
    assert api.deployment("live")["schedules"][0]["schedule"]["timezone"] == "Asia/Tokyo"
    artifacts = api.artifacts(first["id"])
    assert artifacts["progress"] == 100
    assert "lima_neri" in artifacts["table"]

    returns.iloc[-100:, 3] += 0.05
    returns.to_csv(folder / "next.csv")
    (folder / "next.csv").replace(folder / "live.csv")
    assert api.outcome(serve, api.request_run("live"))["type"] == "COMPLETED"
    before, after = sorted(folder.glob("runs/live/2*/manifest.json"))
    (event,) = api.events("series.flagged", "live")
    assert event["payload"] == {
        "count": 1,
        "series": ["S03"],
        "folder": str(after.parent),
        "previous": str(before.parent),
    }
    _, second = (run for run in api.finished(**live) if run["state_name"] == "Completed")
    assert re.search(r"(?is)newly flagged.*S03", api.artifacts(second["id"])["markdown"])
    assert set(load_run(after.parent).series["n"]) == {201}
    past = pd.read_parquet(folder / "runs/history/series").query("series == 'S03'")
    assert (past.sort_values("run")["q_paper"] <= 0.05).tolist() == [False, True]

    # As if that run had died just before its event: the next has nothing to test, but sends it.
    (after.parent / ".unannounced").touch()
    stationary = pd.read_parquet(after.parent / "stationary.parquet")
    assert stationary.shape == returns.shape
    (after.parent / "stationary.parquet").unlink()
    assert api.outcome(serve, api.request_run("live"))["name"] == "Unchanged"
    assert pd.read_parquet(after.parent / "stationary.parquet").equals(stationary)
    wait_for(lambda: len(api.events("series.flagged", "live")) == 2, "the event to be sent again")

    serve.relatives()
    serve.terminate()
    serve.finish()
    wait_for(lambda: not serve.relatives(), "its runs to end")
    assert api.deployment("live")["paused"]


def test_the_work_pool_recipe_runs_on_a_process_worker(api, sandbox):
    deploy = shutil.copytree(REPOSITORY / "deploy", sandbox.folder / "deploy")
    shutil.copytree(REPOSITORY / "data", sandbox.folder / "data")
    config = deploy / "universes.toml"
    config.write_text(f'tests = "kpss"\ncalibration = "paper"\n{config.read_text()}')

    def prefect(*arguments, **options):
        return sandbox.python("-m", "prefect", "--no-prompt", *arguments, cwd=deploy, **options)

    prefect("work-pool", "create", "stationscreen", "--type", "process").finish()
    prefect("deploy", "--all").finish()
    run_id = api.request_run("sample")
    env = {"STATIONSCREEN_CONFIG_DIR": str(deploy)}
    worker = prefect("worker", "start", "--pool", "stationscreen", env=env)
    assert api.outcome(worker, run_id)["name"] == "Completed", worker.output
    (folder,) = sandbox.folder.glob("runs/sample/2*")
    assert (load_run(folder).results["status"] == "ok").sum() == 21


def test_an_event_outlasts_a_server_that_is_down(api, sandbox, dead_address):
    (sandbox.folder / "u.toml").write_text(f'{CONFIG}[universes.patient]\ninputs = "x.csv"\n')
    outbox = Outbox(sandbox.folder / "runs/patient/outbox")
    outbox.post("one", Message(title="", body="", event="series.flagged", payload={"count": 3}))
    script = (
        "import pathlib, sys; from stationscreen_flows.events import deliver;"
        "from stationscreen.jobs.scheduling.universes import read_universes;"
        "sys.exit(10 + deliver(read_universes(pathlib.Path('u.toml'))['patient']))"
    )
    sandbox.python("-c", script, env={"PREFECT_API_URL": f"http://{dead_address}/api"}).finish(11)
    sandbox.python("-c", script).finish(10)
    assert [event["payload"] for event in api.events("series.flagged", "patient")] == [{"count": 3}]


def test_an_alarm_arrives_once_its_receiver_is_back(api, sandbox, receiver):
    prices = as_prices(eventful())
    prices.iloc[: AT + 12].to_csv(sandbox.folder / "prices.csv")
    (sandbox.folder / "watch.toml").write_text(
        'out = "runs"\nnotify = ["${ALERT_URL}"]\nmonitor = true\nmax_age = "100 years"\n'
        '[universes.watched]\ninputs = "prices.csv"\nstart = 2021-03-01\n'
        'meta = "meta.csv"\npeer_group = "sector"\n'
        '[universes.missing]\ninputs = "missing.csv"\n[universes.stuck]\ninputs = "pipe"\n'
    )
    pd.DataFrame({"series": prices.columns, "sector": "banks"}).to_csv(
        sandbox.folder / "meta.csv", index=False
    )
    os.mkfifo(sandbox.folder / "pipe")
    env = {"ALERT_URL": receiver.url}
    serve = sandbox.python("-m", "stationscreen_flows", "serve", "watch.toml", env=env)
    run_id = api.request_run("watched")
    assert "new alarms" in api.outcome(serve, run_id)["message"]
    assert "S00" in api.artifacts(run_id)["markdown"]
    status = pd.read_csv(sandbox.folder / "runs/watched/series_status.csv")
    assert set(status["peer_group"]) == {"banks"}
    (event,) = api.events("alarms.raised", "watched")
    assert {"S00", "S01"} <= {alarm["series"] for alarm in event["payload"]["alarms"]}
    assert not files_with_credentials(sandbox.folder)

    receiver.come_up()
    serve.until(lambda: receiver.received, "the alarm")  # with no further run
    assert api.outcome(serve, api.request_run("missing"))["name"] == "Unreadable"
    serve.until(lambda: not [*sandbox.folder.glob("runs/*/outbox/*.json")], "an empty outbox")
    alarm, complaint = receiver.received
    assert "S00: volatility fell" in alarm["message"]
    assert complaint["title"] == "stationscreen: the input of missing is unreadable"
    assert len(api.events("alarms.raised", "watched")) == 1

    run_id = api.request_run("stuck")
    with (sandbox.folder / "pipe").open("w"):  # returns once the run is reading
        for process in serve.relatives():
            if process.pid != serve.pid:
                process.kill()
    assert api.outcome(serve, run_id)["type"] == "CRASHED"
    serve.until(lambda: len(receiver.received) == 3, "word of the crash")
    assert receiver.received[2]["title"] == "stationscreen: a run of stuck failed"
    assert "hunter" not in serve.output + str(api.post("/logs/filter"))


def test_serve_brings_its_own_server_whose_automations_last(
    sandbox, shared_cache, panel_url, receiver
):
    def start():
        serve = sandbox.python("-m", "stationscreen_flows", "serve", "own.toml", env=QUICK_POLLS)
        address = serve.until(lambda: re.search(r"http://127.0.0.1:\d+", serve.output), "its URL")
        return serve, Api(f"{address[0]}/api")

    def stop(serve):
        serve.relatives()
        serve.send_signal(signal.SIGINT)
        serve.finish()
        wait_for(lambda: not serve.relatives(), "the server to end")

    sandbox.env["PANEL_URL"] = panel_url
    universe = '[universes.own]\ninputs = "${PANEL_URL}"\nmax_age = "100 years"\n'
    absent = '[universes.absent]\ninputs = "absent.csv"\n'
    (sandbox.folder / "own.toml").write_text(CONFIG + universe + absent)
    serve, api = start()
    assert serve.listening_hosts() == {"127.0.0.1"}
    assert api.outcome(serve, api.request_run("own"))["name"] == "Completed"
    api.notify_of_failures("absent", receiver.come_up().url.partition("/hunter")[0])
    stop(serve)
    assert "Traceback" not in serve.output

    # A start that fails, as on a full disk, and then an upgrade of Prefect.
    (marker,) = sandbox.folder.glob("home/data/stationscreen/prefect/*/database-works")
    database = marker.with_name("prefect.db")
    database.rename(aside := marker.with_name("aside"))
    database.mkdir()
    assert "Error: " in sandbox.python(*serve.args[1:]).finish(1)
    database.rmdir()
    aside.rename(database)
    marker.write_text("3.0.0")

    serve, api = start()
    assert marker.with_name("from-prefect-3.0.0.db").exists()
    assert api.outcome(serve, api.request_run("absent"))["name"] == "Unreadable"
    serve.until(lambda: receiver.received, "the automation's message")
    assert receiver.received == [{"state": "Unreadable"}]
    stop(serve)
    assert not files_with_credentials(sandbox.folder) + files_with_credentials(shared_cache)
