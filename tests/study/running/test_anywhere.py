"""Clusters and Windows."""

import errno
import os
import re
import runpy
from pathlib import Path, PurePosixPath, PureWindowsPath

import numba
import pytest
from numba.core import caching

import suppliersel
from suppliersel import numba_cache, stamps
from suppliersel.cli.options import quoted
from suppliersel.errors import error_line
from suppliersel.study.store.schema import sqlite_uri
from suppliersel.study.store.store import holding
from support import ROOT, instance, plugin_file

QUIET = {"runs": 1, "exact": False, "report": False, "progress": False, "jobs": 1}


def test_numba_caches_in_a_private_folder_where_none_of_its_places_can_be_written(monkeypatch, tmp_path):
    def read_only(locator):
        raise PermissionError(errno.EROFS, "Read-only file system")

    for usual in caching.CacheImpl._locator_classes[1:]:
        monkeypatch.setattr(usual, "ensure_cache_path", read_only)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(numba_cache, "_private_folder", numba_cache._private_folder.__wrapped__)
    monkeypatch.setitem(stamps._stamps, Path(__file__), lambda: "as if it were a plugin")
    assert numba.njit(cache=True)(lambda x: x + 1)(1) == 2
    (folder,) = tmp_path.glob("suppliersel-numba-*")
    assert list(folder.rglob("*.nbi"))
    if hasattr(os, "getuid"):
        folder.chmod(0o777)
        assert numba_cache._private_folder() != folder


def test_a_function_that_is_neither_ours_nor_a_plugins_is_left_to_numba():
    ours = caching.CacheImpl._locator_classes[0]
    assert ours.__module__ == numba_cache.__name__
    assert [ours.from_function(instance, file) for file in ("<stdin>", "<string>", __file__)] == [None] * 3


def test_numbas_own_cache_takes_over_if_its_private_classes_change(monkeypatch):
    before = list(caching.CacheImpl._locator_classes)
    monkeypatch.delattr(caching, "_CacheLocator")
    with pytest.warns(match="this release of Numba"):
        runpy.run_path(numba_cache.__file__)
    assert caching.CacheImpl._locator_classes == before


def test_a_kernel_is_stamped_with_the_code_of_its_whole_package_but_not_with_its_comments(monkeypatch):
    def stamp(neighbour):
        monkeypatch.setattr(stamps, "_stamps", {})
        Path("neighbour.py").write_text(neighbour)
        stamps.stamp_package(Path.cwd())
        return (
            caching.CacheImpl._locator_classes[0]
            .from_function(instance, str(Path.cwd() / "kernel.py"))
            .get_source_stamp()
        )

    assert stamp("A = 1") == stamp('"""Why.\n\nAnd how."""\n\n# so\nA = 1  # one\n') != stamp("A = 2")


def test_every_bundled_kernel_has_a_stamp():
    suppliersel.algorithms()
    files = [path for top in ("suppliersel", "plugins", "baselines") for path in (ROOT / top).rglob("*.py")]
    compiled = [path for path in files if re.search(r"^@\w*(njit|[Kk]ernel|callable)", path.read_text("utf-8"), re.M)]
    assert len(compiled) > 15
    assert all(stamps.stamp_of(str(path)) for path in compiled)


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\my results\study.db"), "file:////server/share/my%20results/study.db"),
        (PureWindowsPath(r"C:\r\study.db"), "file:///C:/r/study.db"),
        (PurePosixPath("/r?/study.db"), "file:///r%3F/study.db"),
    ],
)
def test_a_stores_uri_has_no_host(path, uri):
    assert sqlite_uri(path) == uri


def test_the_resume_command_is_quoted_for_the_shell_at_hand():
    words = ["suppliersel", "-a", "de:f=0.5,cr=0.9", "--out", "C:\\my results\\", r"C:\r"]
    assert quoted(words, for_windows=True) == r'suppliersel -a "de:f=0.5,cr=0.9" --out "C:\my results\\" C:\r'
    assert quoted(words, for_windows=False).endswith(r"'C:\my results\' 'C:\r'")


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_flock_still_holds_a_study_and_keeps_a_second_out(monkeypatch, code):
    def unsupported(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", unsupported)
    assert suppliersel.compare(instance(), "lot-for-lot", **QUIET).records()[0]["profit"] == -40
    with holding(Path("results")), pytest.raises(suppliersel.InputError, match=r"in use.*delete .*\.study\.held"):
        suppliersel.compare(instance(), "lot-for-lot", **QUIET)


@pytest.mark.processes
def test_a_run_does_not_inherit_dasks_setting_for_malloc_and_its_error_line_names_the_exception(monkeypatch):
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    plugin = plugin_file("raise ValueError(f'{os.environ.get(\"MALLOC_TRIM_THRESHOLD_\")}\\nand more')")
    assert suppliersel.compare(instance(), "mine", plugins=plugin, **QUIET).records()[0]["error"] == "ValueError: None"
    assert error_line("its process died") == "its process died"


def test_best_known_takes_a_name():
    assert suppliersel.best_known("classic-5x5x12-s1").profit == -183_070
    assert suppliersel.best_known("paper-1-1-1") is None


def test_an_outdated_cache_index_is_not_unpickled():
    """It may name a type that is gone."""
    caching.IndexDataCacheFile(".", "kernel", "earlier code").save("key", "compiled")
    Path("kernel.nbi").write_bytes(Path("kernel.nbi").read_bytes()[:-9])
    assert caching.IndexDataCacheFile(".", "kernel", "later code").load("key") is None
