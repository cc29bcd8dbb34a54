import importlib.util
from dataclasses import dataclass
from pathlib import Path

import pytest

from edge.errors import InputError
from edge.training import cache
from edge.training.study import Study

calls = []


@dataclass(frozen=True)
class Entry:
    path: Path


def read(entry, repeats):
    calls.append(repeats)
    return entry.path.read_text() * repeats


@pytest.fixture
def study(tmp_path):
    calls.clear()
    (tmp_path / "a.txt").write_text("a")
    return Study(tmp_path, n_jobs=1, cache=tmp_path / "cache")


def run(study, *repeats, cached=True):
    return study.map(read, [(Entry(study.data / "a.txt"), n) for n in repeats], "", cached)


def test_only_missing_results_are_computed_and_their_order_is_kept(study):
    assert run(study, 2) == ["aa"]
    assert run(study, 1, 2, 3) == ["a", "aa", "aaa"]
    assert calls == [2, 1, 3]


def test_nothing_is_kept_unless_asked(study):
    run(study, 1, cached=False)
    assert not study.cache.exists()


def test_a_changed_file_is_read_again(study):
    run(study, 1)
    (study.data / "a.txt").write_text("b")
    assert run(study, 1) == ["b"]


def test_a_damaged_result_is_computed_again(study):
    run(study, 5)
    (path,) = study.cache.iterdir()
    path.write_bytes(path.read_bytes().replace(b"aaaaa", b"aabaa"))
    assert run(study, 5) == ["aaaaa"]


def test_changed_code_is_run_again(study):
    for value in (1, 22):
        source = study.data / "script.py"
        source.write_text(f"def work():\n    return {value}\n")
        spec = importlib.util.spec_from_file_location("script", source)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        assert study.map(module.work, [()], "", cached=True) == [value]


def test_the_key_covers_code_that_is_imported_indirectly():
    from edge.training.cohort import scores_at

    assert {"quality.py", "spectra.py"} <= {path.name for path in cache._code_files(scores_at)}


def test_a_cache_that_is_a_file_is_refused(study):
    study.cache.write_text("")
    with pytest.raises(InputError, match="Choose another folder"):
        run(study, 1)
