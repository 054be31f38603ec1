"""What can be checked of the recipes in deploy/ without a container engine or a cluster."""

import importlib.util
import re
import zipfile

import psutil
import pytest
import yaml
from hatchling.builders.wheel import WheelBuilder

from stationscreen_flows.cli import main
from tests.harness import FLAGS, LAST, PROBE, REPOSITORY, assert_same_tables

DEPLOY = REPOSITORY / "deploy"


def services():
    return yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"].values()


def containers():
    cluster, job = yaml.safe_load_all((DEPLOY / "kubernetes.yaml").read_text())
    pods = [cluster["spec"]["scheduler"], cluster["spec"]["worker"], job["spec"]["template"]]
    return [container for pod in pods for container in pod["spec"]["containers"]]


def test_compose_publishes_on_loopback_only():
    ports = [port for service in services() for port in service.get("ports", [])]
    assert ports
    assert all(port.startswith("127.0.0.1:") for port in ports)


def test_compose_builds_its_image_once():
    assert [service["image"] for service in services() if "build" in service] == ["stationscreen"]


def test_a_kubernetes_worker_may_use_all_the_memory_of_its_pod():
    from distributed.cli import dask_worker

    (worker,) = (each for each in containers() if each["name"] == "worker")
    limit = dask_worker.main.make_context("worker", worker["args"][2:]).params["memory_limit"]
    assert limit == worker["resources"]["limits"]["memory"] + "B"


def test_every_command_in_the_recipes_parses():
    from distributed.cli import dask_scheduler, dask_worker

    known = {("dask", "scheduler"): dask_scheduler.main, ("dask", "worker"): dask_worker.main}
    known |= {("stationscreen", name): main.get_command(None, name) for name in ("screen", "serve")}
    commands = [service.get("command", []) for service in services()]
    commands += [container["args"] for container in containers()]
    parsed = [
        known[tuple(command[:2])].make_context(command[1], command[2:])
        for command in commands
        if tuple(command[:2]) in known
    ]
    assert len(parsed) == 6


def test_the_image_gets_every_source_and_names_no_registry():
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    copied = " ".join(re.findall(r"^COPY (?!--)(.*) \S+$", dockerfile, re.MULTILINE)).split()
    assert {"pyproject.toml", "constraints.txt", "core", "pipeline", "flows"} <= set(copied)
    assert "--constraint constraints.txt" in dockerfile
    admitted = (DEPLOY / "Dockerfile.dockerignore").read_text().split()
    assert all(f"!{name}" in admitted for name in copied)
    assert all((REPOSITORY / name).exists() for name in copied)
    images = re.findall(r"^FROM (\S+)", dockerfile, re.MULTILINE)
    images += [part["image"] for part in (*services(), *containers())]
    assert not any("/" in image for image in images)


def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    (wheel,) = WheelBuilder(str(REPOSITORY)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    sources = {
        path.relative_to(REPOSITORY / root).as_posix()
        for root in ("core", "pipeline", "flows")
        for path in (REPOSITORY / root).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert packed == sources
    assert any("/templates/" in name for name in packed)


@pytest.mark.skipif(not importlib.util.find_spec("dask_jobqueue"), reason="needs the slurm extra")
def test_the_slurm_recipe_replaces_a_job_that_ends_with_a_stand_in_for_sbatch(
    sandbox, panel_file, expected, out
):
    tools = sandbox.folder / "bin"
    tools.mkdir()
    for name, script in {
        "sbatch": 'cp "$1" job.sh; sh job.sh >job.log 2>&1 & echo $! >>submitted; '
        'echo "Submitted batch job $!"',
        "scancel": "",  # a worker ends by itself when its scheduler closes
    }.items():
        (tools / name).write_text(f"#!/bin/sh\n{script}\n")
        (tools / name).chmod(0o755)
    loopback = next(
        name
        for name, addresses in psutil.net_if_addrs().items()
        if any(address.address == "127.0.0.1" for address in addresses)
    )
    sandbox.hold()
    recipe = sandbox.python(
        *(DEPLOY / "slurm.py", "--jobs=1", "--cores=4", f"--interface={loopback}"),
        *("--", panel_file, *FLAGS, "--out", out, "--direct", "--timeout=200"),
        env={
            "PATH": f"{tools}:{sandbox.env['PATH']}",
            "DASK_DISTRIBUTED__WORKER__PRELOAD": repr([str(PROBE)]),
            "DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT": "1s",
        },
    )
    recipe.until(lambda: LAST in sandbox.tested(), "the first job is at work")
    submitted = sandbox.folder / "submitted"
    first = psutil.Process(int(submitted.read_text()))
    for process in [first, *first.children(recursive=True)]:  # as at its walltime
        process.kill()
    sandbox.release()
    recipe.finish()
    assert len(submitted.read_text().split()) == 2
    assert_same_tables(out, expected)
    job = (sandbox.folder / "job.sh").read_text()
    assert "#SBATCH --cpus-per-task=4" in job
    assert "tls://127.0.0.1" in job
    assert not list(sandbox.folder.glob(".tls-*"))
