"""Each way of installing gives a working command outside the checkout, without the extras."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.cli.kills import ask
from tests.rig import address_of, wait_for

ROOT = Path(__file__).parents[1]
EXTRAS = ("sklearn", "skl2onnx", "onnx", "torch", "joblib", "matplotlib", "paho")


def run(*command, **options):
    # Debug information only makes the builds slow.
    environment = os.environ | {"CFLAGS": "-g0"}
    subprocess.run(command, check=True, capture_output=True, env=environment, **options)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A repository of the files that git does not ignore, as they are now."""
    folder = tmp_path_factory.mktemp("repository")
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "test"]):
        run("git", *arguments, cwd=folder)
    return folder


@pytest.mark.parametrize("way", ["wheel built from the sdist", "git"])
def test_an_installed_copy_serves_its_page_and_an_index(repository, tmp_path, way):
    source = f"git+file://{repository}"
    if way != "git":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, repository)
        (source,) = tmp_path.glob("*-cp311-abi3-*.whl")
    site = tmp_path / "site"
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--target", site]
    run(sys.executable, "-m", "pip", "install", *options, source)
    for name in EXTRAS:
        (site / f"{name}.py").write_text("raise ModuleNotFoundError('not in a base install')")
    for folder, packaged in (("models", "models"), ("edge/display/page", "display/page")):
        names = {path.name for path in (repository / folder).iterdir() if path.is_file()}
        assert names <= {path.name for path in (site / "edge" / packaged).iterdir()}

    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    where = [sys.executable, "-c", "import edge.models as m; print(m.__file__)"]
    assert subprocess.check_output(where, **outside).startswith(str(site))
    demo = [site / "bin" / "eeg-edge", "demo", "--listen", "127.0.0.1:0", "--speed", "10"]
    with subprocess.Popen(demo, stderr=subprocess.PIPE, **outside) as child:
        try:
            url = address_of(child)
            assert wait_for(lambda: ask(f"{url}api/status")["sedation"])["index"] > 80
        finally:
            child.terminate()


def test_the_base_install_needs_no_training_library():
    base = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert not [name for name in ("scikit", "skl2onnx", "torch") if name in json.dumps(base)]
