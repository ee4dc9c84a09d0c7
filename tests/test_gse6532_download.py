import gzip
import socket
import threading

import numpy as np
import pytest
from gse6532_support import fails, sends, serving

from binco.study.gse6532.download import FILE_NAME, DownloadError, download_family_file

ARCHIVE = gzip.compress(b"^DATABASE = Test\n" + np.random.default_rng(0).bytes(300_000))
ERROR_PAGE = sends(b"<html>Service unavailable</html>", ranges=False)


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def download(url, folder, **options):
    return download_family_file(url, folder, **{"pause": 0, "attempts": 3, **options})


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_fetches_the_series_path_with_progress_and_only_once(tmp_path, capsys):
    with serving(sends(ARCHIVE)) as server:
        first = download(f"{server.url}/mirror/", tmp_path / "new")
        second = download(server.url, tmp_path / "new")
    assert first == second == tmp_path / "new" / FILE_NAME
    assert files_in(tmp_path / "new") == {FILE_NAME: ARCHIVE}
    assert server.requests == [(f"/mirror/geo/series/GSE6nnn/GSE6532/soft/{FILE_NAME}", None)]
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize("length", [True, False])
def test_dropped_connections_resume_for_as_long_as_they_gain(tmp_path, length):
    with serving(sends(ARCHIVE, drop_after=70_000, length=length)) as server:
        download(server.url, tmp_path, attempts=2)
    assert files_in(tmp_path) == {FILE_NAME: ARCHIVE}
    assert [asked for _, asked in server.requests[:3]] == [None, "bytes=70000-", "bytes=140000-"]


def test_a_server_without_ranges_restarts_the_file(tmp_path):
    with serving(sends(ARCHIVE, drop_after=70_000), sends(ARCHIVE, ranges=False)) as server:
        download(server.url, tmp_path)
    assert files_in(tmp_path) == {FILE_NAME: ARCHIVE}
    assert len(server.requests) == 2


def test_a_server_that_always_drops_at_one_place_is_given_up(tmp_path):
    with (
        serving(sends(ARCHIVE, drop_after=70_000, ranges=False)) as server,
        pytest.raises(DownloadError, match="broke off"),
    ):
        download(server.url, tmp_path)
    assert files_in(tmp_path) == {f"{FILE_NAME}.part": ARCHIVE[:70_000]}


@pytest.mark.parametrize(
    ("earlier", "n_requests"),
    [(ARCHIVE[:1000], 1), (ARCHIVE, 1), (ARCHIVE[:900] + bytes(100), 2)],
    ids=["begun", "complete", "of another version"],
)
def test_the_part_from_an_earlier_run_is_used_if_sound(tmp_path, earlier, n_requests):
    (tmp_path / f"{FILE_NAME}.part").write_bytes(earlier)
    with serving(sends(ARCHIVE)) as server:
        download(server.url, tmp_path)
    assert files_in(tmp_path) == {FILE_NAME: ARCHIVE}
    assert server.requests[0][1] == f"bytes={len(earlier)}-"
    assert len(server.requests) == n_requests


def test_404_is_not_retried(tmp_path):
    with serving(fails(404)) as server, pytest.raises(DownloadError, match="404 Not Found"):
        download(server.url, tmp_path)
    assert len(server.requests) == 1
    assert files_in(tmp_path) == {}


def test_503_is_retried_until_success(tmp_path):
    with serving(fails(503), fails(503), sends(ARCHIVE)) as server:
        download(server.url, tmp_path)
    assert files_in(tmp_path) == {FILE_NAME: ARCHIVE}


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (fails(503), r"503 Service Unavailable \(3 attempts\)"),
        (sends(ARCHIVE[:100_000]), "cut short"),
        (sends(ARCHIVE[:5000] + bytes(10) + ARCHIVE[5010:]), "checksum"),
        (ERROR_PAGE, "other than a gzip file: b'<html>Service"),
        (sends(gzip.compress(b"<html>")), "does not hold a GEO family file"),
    ],
    ids=["busy", "truncated", "corrupt", "error page", "gzipped error page"],
)
def test_a_bad_answer_never_takes_the_final_name(tmp_path, reply, cause):
    with serving(reply) as server, pytest.raises(DownloadError, match=cause):
        download(server.url, tmp_path)
    assert not (tmp_path / FILE_NAME).exists()


def test_an_error_page_leaves_the_bytes_already_fetched(tmp_path):
    with serving(sends(ARCHIVE, drop_after=70_000), ERROR_PAGE, sends(ARCHIVE)) as server:
        download(server.url, tmp_path)
    assert server.requests[-1][1] == "bytes=70000-"
    assert files_in(tmp_path) == {FILE_NAME: ARCHIVE}


def test_an_archive_declared_gzip_encoded_stays_packed(tmp_path):
    with serving(sends(ARCHIVE, headers=[("Content-Encoding", "gzip")])) as server:
        download(server.url, tmp_path)
    assert files_in(tmp_path) == {FILE_NAME: ARCHIVE}


def test_a_silent_server_times_out(tmp_path):
    release = threading.Event()
    with serving(lambda handler: release.wait()) as server:
        with pytest.raises(DownloadError, match=r"no answer within 0\.1 s"):
            download(server.url, tmp_path, timeout=0.1)
        release.set()


def test_without_a_network_it_fails_at_once_and_says_what_to_put_where(tmp_path):
    with socket.socket() as closed, pytest.raises(DownloadError) as caught:
        closed.bind(("127.0.0.1", 0))
        download(f"http://127.0.0.1:{closed.getsockname()[1]}", tmp_path)
    message = str(caught.value)
    assert "cannot be reached. " in message
    assert f"Fetch {FILE_NAME} another way and put it in {tmp_path}" in message
