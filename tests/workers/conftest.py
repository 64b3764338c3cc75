import pytest

from tests.workers.processes import cluster


@pytest.fixture(scope="package")
def dask_address(tmp_path_factory):
    """A cluster with two threads."""
    with cluster(tmp_path_factory.mktemp("dask")) as (address, client, add_worker):
        add_worker(2)
        client.wait_for_workers(1, timeout=120)
        yield address


@pytest.fixture(params=["local", "dask"])
def scheduler(request):
    return request.getfixturevalue("dask_address") if request.param == "dask" else None
