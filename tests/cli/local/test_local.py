import http.client
import os
import signal
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urljoin
from urllib.request import urlopen

import pytest

from flagwire.pipeline.translate import PING
from flagwire_cli.project.bundle import ROOT
from tests.support.payloads import edited, toggle


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_it_ignores_the_environments_aws_and_prints_everything_before_it_stops(
    start, tmp_path, number
):
    nowhere = "http://127.0.0.1:1"
    hostile = {
        "AWS_PROFILE": "production",
        "AWS_ENDPOINT_URL_DYNAMODB": nowhere,
        "http_proxy": nowhere,
    }
    running = start(folder=tmp_path, env=os.environ | hostile | {"NO_PROXY": ""})
    reply = running.post("unleash", PING)
    running.process.send_signal(number)
    assert running.process.wait(30) == 0
    assert [running.next()["detail"]["id"]] == reply.ids
    assert "Traceback" not in running.errors.read_text()


@pytest.mark.parametrize(
    ("method", "path"),
    [("GET", "/unleash/default"), ("POST", "/acme/default"), ("POST", "/flagship/default")],
)
def test_only_the_templates_routes_exist(local, method, path):
    connection = http.client.HTTPConnection("127.0.0.1", local.port)
    connection.request(method, path)
    assert connection.getresponse().status == 404


def test_a_port_in_use_is_one_line(local):
    command = [sys.executable, "-m", "flagwire_cli", "local", "--port", str(local.port)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "cannot listen" in done.stderr


def test_simultaneous_duplicates(local):
    with ThreadPoolExecutor(10) as pool:
        statuses = [
            reply.status
            for reply in pool.map(lambda _: local.post("unleash", toggle(1, True)), range(10))
        ]
    assert sorted(statuses) == ["accepted"] + ["duplicate"] * 9


def test_the_largest_event_reaches_the_target(local):
    value = "\U0001f600" * 49_000
    body = edited(
        "flagsmith", "flag_updated_value_int", {"data.new_state.feature_state_value": value}
    )
    [event_id] = local.post("flagsmith", body).ids
    assert (
        local.next(lambda each: each["detail"]["id"] == event_id)["detail"]["after"]["value"]
        == value
    )


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The wheel, unpacked outside the checkout."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    [wheel] = folder.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(folder / "site")
    return folder / "site"


def test_the_wheel_serves_the_page(site):
    command = [sys.executable, "-m", "flagwire_cli", "demo", "--ui", "--no-browser"]
    with subprocess.Popen(command, cwd=site, stdout=subprocess.PIPE, text=True) as process:
        try:
            url = process.stdout.readline().strip()
            assert url.startswith("http://127.0.0.1:")
            assert b"turned off express-checkout" in urlopen(url).read()
            assert b"setUpChart" in urlopen(urljoin(url, "/static/chart.js")).read()
        finally:
            process.terminate()
    assert process.returncode == 0


def test_the_wheels_demo_runs_outside_the_checkout(site):
    code = (
        "from flagwire_cli import bundle, main; import flagwire, sys\n"
        "print(bundle.ROOT, flagwire.__file__, file=sys.stderr)\n"
        "sys.argv[1:] = ['demo']; main.main()"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=site, capture_output=True, text=True)

    assert done.returncode == 0, done.stderr
    assert [place.startswith(str(site)) for place in done.stderr.split()] == [True, True]
    assert done.stdout.count("rule fired") == 2
    slack = done.stdout.partition("Slack gets this message")[2].partition("\n\n")[0]
    assert "turned off express-checkout in production" in slack
    assert "flagwire init" in done.stdout.splitlines()[-1]
    for sight in ("200 duplicate", "401 rejected", "(late)", "(via audit_log)", "Last known state"):
        assert sight in done.stdout
