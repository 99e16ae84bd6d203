"""A real Dask scheduler with worker processes, all on loopback."""

import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from conftest import SIMPLE

import spanproof as sp
from spanproof.progress import listening
from spanproof.workers import Lost, cluster, spread

# Left to itself, Dask listens on every interface and looks for a route to a public address.
NODE = """
import asyncio, sys

def only_loopback(event, arguments):
    if event in ("socket.connect", "socket.bind") and arguments[1][0] != "127.0.0.1":
        raise RuntimeError(f"{event} {arguments[1]}")

sys.addaudithook(only_loopback)
import distributed, spanproof.version

async def main(scheduler="", version=""):
    spanproof.version.__version__ = version or spanproof.version.__version__
    local = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")
    if scheduler:
        node = distributed.Worker(scheduler, nthreads=1, memory_limit=0, local_directory=".", **local)
    else:
        node = distributed.Scheduler(allowed_failures=1, **local)
    async with node:
        print(node.address, flush=True)
        await node.finished()

asyncio.run(main(*sys.argv[1:]))
"""


class Nodes:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, *arguments, count=1):
        with (self.folder / "log").open("a") as log:
            command = [sys.executable, "-c", NODE, *arguments]
            new = [subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, cwd=self.folder) for _ in range(count)]
        self.processes += new
        addresses = [process.stdout.readline().decode().strip() for process in new]
        assert all(addresses), (self.folder / "log").read_text()
        return addresses[0]


@contextmanager
def started(folder, workers):
    nodes = Nodes(folder)
    try:
        nodes.address = nodes.start()
        if workers:
            nodes.start(nodes.address, count=workers)
        yield nodes
    finally:
        for process in nodes.processes:
            process.kill()
            process.communicate()


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with started(tmp_path_factory.mktemp("cluster"), workers=2) as nodes:
        yield nodes.address


@pytest.mark.slow
def test_a_sweep_that_loses_one_of_two_workers_gives_the_local_table(tmp_path):
    (case := tmp_path / "case.toml").write_text(SIMPLE, encoding="utf-8")
    vary = {"k": [1 + step / 100 for step in range(24)]}

    def kill(message):
        if message == "6 of 24 rows":
            nodes.processes[-1].kill()

    with started(tmp_path, workers=2) as nodes, listening(kill):
        there = sp.sweep(case, vary, out=tmp_path / "there.csv", scheduler=nodes.address)
        assert nodes.processes[-1].wait(timeout=10) != 0
    sp.sweep(case, vary, out=tmp_path / "here.csv", threads=1)
    assert (len(there.rows), there.errors) == (24, 0)
    assert (tmp_path / "there.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()


def test_monte_carlo_on_a_cluster_prints_what_it_prints_here(assess_file, address):
    case = SIMPLE.replace('"normal", mean = 50', '"gumbel", mean = 70')  # more failures than are kept
    options = ("--method", "monte-carlo", "--samples", "9000001", "--json")
    there = assess_file(case, *options, "--scheduler", address)
    assert there.json["reliability"]["pf"] > 0.01
    assert there.out == assess_file(case, *options).out


def test_monte_carlo_to_a_precision_agrees_where_nothing_is_compiled(address):
    variables = {"m": sp.Lognormal(mean=10, cov=0.1), "S": sp.Gamma(mean="m", std=2), "R": sp.Normal(mean=16, std=1)}
    model = sp.Model(variables, "R - S")
    assert sp.estimate(model, sp.MonteCarlo(scheduler=address)) == sp.estimate(model, "monte-carlo")


def test_an_undefined_sample_on_a_worker_is_refused_in_the_same_words(address):
    model, messages = sp.Model({"R": sp.Normal(mean=4, std=1.5)}, "sqrt(R) - 0.5"), set()
    for method in (sp.MonteCarlo(scheduler=address), sp.MonteCarlo()):
        with pytest.raises(sp.UntrustedError, match="undefined at R = -") as caught:
            sp.estimate(model, method, samples=5_000_000)
        messages.add(str(caught.value))
    assert len(messages) == 1


def test_what_a_job_raises_on_a_worker_is_raised_here(address):
    with pytest.raises(ZeroDivisionError):
        list(spread(lambda job: 1 / job, range(3), workers=None, scheduler=address))


def test_only_the_job_that_kills_its_workers_is_lost(tmp_path):
    def square(job):
        import os

        return os._exit(1) if job == 2 else job * job

    with started(tmp_path, workers=5) as nodes:
        results = dict(spread(square, range(3), workers=None, scheduler=nodes.address))
    assert results == {0: 0, 1: 1, 2: Lost()}


@pytest.mark.slow
def test_a_cluster_that_is_unfit_or_vanishes_stops_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_FIRST_WORKER_SECONDS", 0.3)
    monkeypatch.setattr(cluster, "_NEW_WORKER_SECONDS", 0.3)

    def run(victim=None):
        for _ in spread(time.sleep, [0.01] * 10_000, workers=None, scheduler=nodes.address):
            victim.kill()

    with started(tmp_path, workers=0) as nodes:
        with pytest.raises(sp.InputError, match="has no workers"):
            run()
        nodes.start(nodes.address)
        with pytest.raises(sp.InputError, match=r"all workers of .* have gone"):
            run(nodes.processes[-1])
        nodes.start(nodes.address)
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "__version__", "0.0.0")
            with pytest.raises(sp.InputError, match=r"the scheduler has spanproof .* Install spanproof 0\.0\.0"):
                run()
        with pytest.raises(sp.InputError, match="no longer answers"):
            run(nodes.processes[0])


def test_a_worker_with_another_version_is_refused(tmp_path):
    with started(tmp_path, workers=0) as nodes:
        nodes.start(nodes.address, "0.0.0")
        with pytest.raises(sp.InputError, match=r"the worker .* has spanproof 0\.0\.0"):
            list(spread(abs, [1], workers=None, scheduler=nodes.address))


def test_a_closed_port_is_refused_without_waiting_for_dask(assess_file, monkeypatch):
    monkeypatch.delattr("distributed.Client")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = assess_file(SIMPLE, "--method", "monte-carlo", "--scheduler", address)
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith(f"--scheduler: nothing answers at {address}")


def test_a_server_that_never_speaks_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "_GREETING_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as mute, pytest.raises(sp.InputError, match="not answer as a Dask"):
        list(spread(abs, [1], workers=None, scheduler=f"127.0.0.1:{mute.getsockname()[1]}"))


@pytest.mark.parametrize("address", ["", "8786", "tcp://:1", "127.0.0.1:99999", "http://127.0.0.1:1", "[::1", "a b:1"])
def test_a_malformed_address_is_refused(address, monkeypatch):
    monkeypatch.delattr(socket, "create_connection")
    with pytest.raises(sp.InputError, match="is no address"):
        list(spread(abs, [1], workers=None, scheduler=address))


def test_without_dask_the_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(sp.InputError, match=r"dask\[distributed\]"):
        list(spread(abs, [1], workers=None, scheduler="127.0.0.1:1"))


def test_a_scheduler_that_would_not_be_used_is_refused(assess_file, address):
    life = SIMPLE + "[service]\nbuilt = 2000\nassessed = 2020\nuntil = 2030\n"
    assert "--scheduler: only --method monte-carlo" in assess_file(SIMPLE, "--scheduler", address).err
    assert "--scheduler: a service life" in assess_file(life, "--method", "monte-carlo", "--scheduler", address).err
    model = sp.Model({"R": sp.Normal(mean=3, std=1)}, lambda R: R)
    with pytest.raises(sp.InputError, match="calls a Python function"):
        sp.estimate(model, sp.MonteCarlo(scheduler=address))
