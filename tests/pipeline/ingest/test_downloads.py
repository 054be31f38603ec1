"""Web servers, a proxy and S3, all on loopback."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import aiohttp
import boto3
import fsspec
import pytest
from moto.server import ThreadedMotoServer

from stationscreen import InputError, read_panel
from tests.pipeline.ingest.helpers import assert_same, prices

CONTENT = prices().to_csv().encode()
SIGNED = "?Credential=k%2F2024%2fs3&Signature=a%2Bb%3D%7E+c"


class Handler(BaseHTTPRequestHandler):
    """It knows no HEAD, and each link works once."""

    def do_GET(self):
        server = self.server
        server.requests.append(self.path)
        server.headers = self.headers
        if server.requests.count(self.path) > 1:
            return self.send_error(410)
        if self.path == "/moved":
            self.send_response(302)
            self.send_header("Location", f"/p.csv{SIGNED}")
            return self.end_headers()
        self.send_response(200)
        self.send_header("Content-Length", str(len(CONTENT) + server.missing))
        self.end_headers()
        for start in range(0, len(CONTENT), step := len(CONTENT) // 10):
            self.wfile.write(CONTENT[start : start + step])
            server.is_over.wait(server.pause)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def web(monkeypatch):
    for name in ("http_proxy", "https_proxy", "no_proxy", "all_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    fsspec.get_filesystem_class("http").clear_instance_cache()
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.pause, server.missing, server.is_over = [], 0, 0, threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield server
        server.is_over.set()
        server.shutdown()


@pytest.mark.parametrize("query", ["", "?series=fx::eur&fields=*", SIGNED])
def test_a_link_is_followed_once_and_as_it_is(web, query):
    assert_same(read_panel(f"{web.url}/p.csv{query}"), prices())
    assert web.requests == [f"/p.csv{query}"]


def test_so_is_the_link_that_it_leads_to(web):
    assert_same(read_panel(f"{web.url}/moved"), prices())
    assert web.requests == ["/moved", f"/p.csv{SIGNED}"]


def test_only_what_cannot_be_sent_is_encoded(web):
    read_panel(f"{web.url}/a%2Fb/März 1.csv?q=5% up#top")
    assert web.requests == ["/a%2Fb/M%C3%A4rz%201.csv?q=5%25%20up"]


def test_the_proxy_is_used_but_for_the_hosts_in_no_proxy(web, monkeypatch, dead_address):
    monkeypatch.setenv("HTTP_PROXY", web.url)
    assert_same(read_panel(f"http://{dead_address}/p.csv"), prices())
    assert web.requests == [f"http://{dead_address}/p.csv"]
    monkeypatch.setenv("HTTP_PROXY", f"http://{dead_address}")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    assert_same(read_panel(f"{web.url}/p.csv"), prices())


def test_a_proxy_needs_no_scheme_and_its_password_stays_secret(web, monkeypatch, dead_address):
    monkeypatch.setenv("HTTP_PROXY", web.url.replace("http://", "ann:hunter2@"))
    assert_same(read_panel(f"http://{dead_address}/p.csv"), prices())
    assert web.headers["Proxy-Authorization"] == "Basic YW5uOmh1bnRlcjI="
    for proxy in ("ann:hunter2@{}", "socks5://ann:hunter2@{}", "http://ann:hunter2/x@{}"):
        monkeypatch.setenv("HTTP_PROXY", proxy.format(dead_address))
        with pytest.raises(
            InputError, match=r"Connect call failed|HTTP_PROXY is not like"
        ) as error:
            read_panel(f"{web.url}/p.csv")
        assert "hunter" not in str(error.value)


def test_no_password_of_netrc_is_sent(web, monkeypatch, tmp_path):
    (tmp_path / "netrc").write_text("default login ann password hunter2")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    read_panel(f"{web.url}/p.csv")
    assert "Authorization" not in web.headers


def test_a_slow_download_outlasts_the_total_time_that_aiohttp_allows(web, monkeypatch):
    monkeypatch.setattr(aiohttp.client, "DEFAULT_TIMEOUT", aiohttp.ClientTimeout(total=0.3))
    web.pause = 0.1
    assert_same(read_panel(f"{web.url}/p.csv"), prices())


def test_a_silent_server_and_half_a_file_are_errors(web, monkeypatch):
    web.missing = 100
    with pytest.raises(InputError, match=r"half\.csv"):
        read_panel(f"{web.url}/half.csv")
    monkeypatch.setattr("stationscreen.ingest.formats.remote.SILENCE_SECONDS", 0.2)
    web.pause = 60
    with pytest.raises(InputError, match="stopped answering"):
        read_panel(f"{web.url}/p.csv")


def test_a_download_stops_at_the_limit_of_size(web, monkeypatch):
    monkeypatch.setattr("stationscreen.ingest.limits.MAX_BYTES", 100)
    web.pause = 60
    with pytest.raises(InputError, match="limit"):
        read_panel(f"{web.url}/p.csv")


def test_the_users_settings_of_fsspec_still_apply(web, monkeypatch):
    monkeypatch.setitem(fsspec.config.conf, "http", {"client_kwargs": {"headers": {"Key": "k"}}})
    read_panel(f"{web.url}/p.csv")
    assert web.headers["Key"] == "k"


@pytest.fixture
def bucket(monkeypatch):
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    for name, value in {
        "AWS_ENDPOINT_URL": "http://{}:{}".format(*server.get_host_and_port()),
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "NO_PROXY": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("AWS_PROFILE", raising=False)
    fsspec.get_filesystem_class("s3").clear_instance_cache()
    yield boto3.resource("s3").create_bucket(Bucket=f"quotes-{time.time_ns()}")
    server.stop()


@pytest.mark.parametrize("pattern", ["daily/*.csv", "daily"])
def test_a_second_read_of_s3_sees_new_files_and_longer_ones(bucket, pattern):
    frame = prices()
    for rows, names in ((20, frame.columns[:1]), (20, frame.columns), (None, frame.columns)):
        for name in names:
            bucket.put_object(Key=f"daily/{name}.csv", Body=frame[name][:rows].to_csv())
        assert_same(read_panel(f"s3://{bucket.name}/{pattern}"), frame[names][:rows])
