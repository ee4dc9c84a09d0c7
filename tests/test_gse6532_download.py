import gzip
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate

import numpy as np
import pytest
from gse6532_support import fails, sends, serving

from binco.study.datasets.gse6532.download import FAMILY, DownloadError, download_series_file

FILE_NAME = FAMILY.name
ARCHIVE = gzip.compress(b"^DATABASE = Test\n" + np.random.default_rng(0).bytes(300_000))
ERROR_PAGE = sends(b"<html>Service unavailable</html>", ranges=False)


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def download(url, folder, **options):
    return download_series_file(FAMILY, url, folder, **{"pause": 0, "attempts": 3, **options})


def busy(retry_after):
    def reply(handler):
        handler.send_response(429)
        handler.send_header("Retry-After", retry_after)
        handler.end_headers()

    return reply


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob(f"{FILE_NAME}*")}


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


def test_a_dead_server_is_given_up_with_what_to_put_where(tmp_path):
    with serving(fails(404)) as server:
        pass
    with pytest.raises(DownloadError, match="cannot be reached") as caught:
        download(server.url, tmp_path)
    assert f"Fetch {FILE_NAME} another way and put it in {tmp_path}" in str(caught.value)


def test_a_dropped_first_connection_is_tried_again(tmp_path):
    with serving(lambda handler: None, sends(ARCHIVE)) as server:
        download(server.url, tmp_path)
    assert files_in(tmp_path) == {FILE_NAME: ARCHIVE}


@pytest.mark.parametrize(("asked", "expected"), [("7", 7), ("a date", 60), ("soon", 0.5)])
def test_the_wait_that_the_server_asks_for_is_kept(tmp_path, monkeypatch, asked, expected):
    asked = formatdate(time.time() + 60, usegmt=True) if asked == "a date" else asked
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    with serving(busy(asked), sends(ARCHIVE)) as server:
        download(server.url, tmp_path, pause=0.5)
    assert waits == [pytest.approx(expected, rel=0.2)]


def test_a_wait_of_hours_is_reported_and_not_sat_out(tmp_path):
    with serving(busy("7200")) as server, pytest.raises(DownloadError, match="Retry-After: 7200"):
        download(server.url, tmp_path)
    assert len(server.requests) == 1


def test_two_downloads_at_once_share_one_transfer(tmp_path):
    def slowly(handler):
        time.sleep(0.3)
        sends(ARCHIVE)(handler)

    with serving(slowly) as server, ThreadPoolExecutor() as pool:
        runs = [pool.submit(download, server.url, tmp_path) for _ in range(2)]
        assert [run.result().read_bytes() for run in runs] == [ARCHIVE, ARCHIVE]
    assert len(server.requests) == 1


def test_a_folder_that_cannot_be_written_is_named_with_its_home_expanded(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "file").touch()
    with serving(sends(ARCHIVE)) as server, pytest.raises(OSError, match=f"in {tmp_path}/file/x"):
        download(server.url, "~/file/x")
