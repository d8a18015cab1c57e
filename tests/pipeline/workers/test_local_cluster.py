"""The cluster that `cluster.devices` starts serves nobody but the process that started it."""

import os
from http.client import HTTPConnection
from unittest import mock

import psutil
import pytest

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    from graphswitch.pipeline.workers.cluster import _private_cluster

    with (
        mock.patch.dict(os.environ),
        _private_cluster(1) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_only_the_holder_of_the_key_can_run_code(client):
    assert client.submit(abs, -3).result() == 3
    [(worker, facts)] = client.scheduler_info()["workers"].items()
    assert all(each.startswith("tls://127.0.0.1:") for each in (worker, facts["nanny"]))
    address = client.scheduler.address
    # This one trusts the scheduler, but shows a key of its own.
    stranger = distributed.Security.temporary()
    stranger.tls_ca_file = client.security.tls_ca_file
    for place, security in (address.replace("tls", "tcp"), None), (address, stranger):
        with pytest.raises(OSError):
            distributed.Client(place, security=security, timeout=0.5, set_as_default=False)


def test_it_listens_on_loopback_and_shows_no_pages(client):
    [worker] = client.run(os.getpid).values()
    listening = [each.laddr for each in psutil.Process(worker).net_connections() if each.status == "LISTEN"]
    scheduler_pages = client.cluster.scheduler.http_server
    assert {scheduler_pages.address, *(each.ip for each in listening)} == {"127.0.0.1"}
    [worker_pages] = client.run(lambda dask_worker: dask_worker.http_server.port).values()
    for port, page in (scheduler_pages.port, "/json/identity.json"), (worker_pages, "/health"):
        connection = HTTPConnection("127.0.0.1", port)
        connection.request("GET", page)
        assert connection.getresponse().status == 404
        connection.close()
