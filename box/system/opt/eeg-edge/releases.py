#!/usr/bin/python3 -IS
"""Installs updates, and falls back from one that does not start.

It uses nothing of any release, so a broken release cannot break it.

    releases.py factory FOLDER   install an unpacked bundle as the release of last resort
    releases.py offer FOLDER     put an unpacked bundle on trial
    releases.py update           put the bundle on the boot partition on trial, once
    releases.py choose           before each start: pick the release to run
    releases.py confirm          once the monitor is ready: keep the release on trial
"""

import compileall
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

FORMAT = 1
MAX_TRIAL_STARTS = 2
PYTHON = f"python3.{sys.version_info.minor}"


class BundleError(Exception):
    pass


@dataclass
class State:
    """Releases are named by their folders. A `good` of None is the factory release."""

    format: int = FORMAT
    good: str | None = None
    trial: str | None = None
    n_trial_starts: int = 0
    notice: str | None = None
    seen_bundle: str | None = None
    seen_settings: str | None = None  # None once the bundle has been accepted


def release_name(bundle: Path) -> str:
    try:
        manifest = json.loads((bundle / "bundle.json").read_text())
        format_version, name = manifest["format"], manifest["name"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise BundleError("it is not an eeg-edge bundle") from error
    if format_version != FORMAT or not re.fullmatch(r"\d[\w.+-]{0,80}", str(name)):
        raise BundleError("it is for a newer box, so flash a new card")
    if not (bundle / PYTHON).is_dir():
        raise BundleError(f"it was built without {PYTHON}, which this system has")
    return str(name)


def put_in_place(bundle: Path, folder: Path, may_move: bool) -> None:
    """The folder appears whole or not at all, even if the power goes."""
    draft = folder.with_name("draft")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    (shutil.move if may_move else shutil.copytree)(bundle / PYTHON, draft / "packages")
    if not (draft / "packages/edge/__pycache__").exists():
        compileall.compile_dir(draft / "packages", quiet=2)
    os.sync()
    shutil.rmtree(folder, ignore_errors=True)
    draft.rename(folder)
    os.sync()


class Releases:
    def __init__(self, root: Path) -> None:
        self._boot = root / "boot/firmware"
        self._factory = root / "opt/eeg-edge/factory"
        self._folder = root / "data/eeg-edge-releases"
        self._run = root / "run/eeg-edge-release"
        try:
            self.state = State(**json.loads((self._folder / "state.json").read_text()))
        except (OSError, ValueError, TypeError):
            self.state = State()

    def _save(self) -> None:
        with (self._folder / "state.draft").open("w") as file:
            json.dump(asdict(self.state), file)
            file.flush()
            os.fsync(file.fileno())
        Path(file.name).rename(self._folder / "state.json")
        folder = os.open(self._folder, os.O_RDONLY)
        os.fsync(folder)
        os.close(folder)

    def _delete_unused(self) -> None:
        for folder in self._folder.glob("*/"):
            if folder.name not in (self.state.good, self.state.trial):
                shutil.rmtree(folder, ignore_errors=True)

    def factory(self, bundle: Path) -> None:
        release_name(bundle)
        put_in_place(bundle, self._factory, may_move=False)

    def offer(self, bundle: Path, may_move: bool = False) -> None:
        name = release_name(bundle)
        is_new = name != self.state.good
        if is_new:
            put_in_place(bundle, self._folder / name, may_move)
        self.state.trial = name if is_new else None
        self.state.n_trial_starts, self.state.notice = 0, None
        self._save()

    def update(self) -> None:
        """A refused bundle is tried again when it, or the settings, have changed."""
        archives = sorted(self._boot.glob("eeg-edge-*.tar*"))
        marks = [(path.name, path.stat().st_size, path.stat().st_mtime) for path in archives]
        toml = self._boot / "eeg-edge.toml"
        settings = hashlib.sha256(toml.read_bytes() if toml.exists() else b"").hexdigest()
        state = self.state
        if not archives or (
            state.seen_bundle == str(marks) and state.seen_settings in (None, settings)
        ):
            return
        try:
            if len(archives) > 1:
                raise BundleError("the card holds several bundles, so delete all but one")
            self.offer(self._unpack(archives[0]), may_move=True)
        except (BundleError, OSError) as error:
            state.notice = f"The update was not installed: {getattr(error, 'strerror', error)}."
            print(state.notice, file=sys.stderr)
        state.seen_bundle, state.seen_settings = str(marks), settings
        self._delete_unused()
        self._save()

    def _unpack(self, archive: Path) -> Path:
        self._delete_unused()
        bundle = self._folder / "unpacked"
        bundle.mkdir()
        options = ["--strip-components=1", "--no-same-owner", "--no-same-permissions"]
        if subprocess.run(["tar", "-xf", archive, "-C", bundle, *options]).returncode:
            raise BundleError("its file is damaged or the card is full, so copy it again")
        return bundle

    def _count_start(self) -> bool:
        """Whether the release on trial may have this start."""
        state = self.state
        state.n_trial_starts += 1
        if state.n_trial_starts > MAX_TRIAL_STARTS:
            state.notice = f"Update {state.trial} did not start. The previous version is running."
            state.trial = None
        try:
            self._save()
        except OSError:  # a start that is not counted could be repeated for ever
            return False
        self._delete_unused()
        return state.trial is not None

    def choose(self) -> None:
        is_on_trial = self.state.trial is not None and self._count_start()
        name = self.state.trial if is_on_trial else self.state.good
        is_there = name is not None and (self._folder / name).is_dir()
        self._run.mkdir(parents=True, exist_ok=True)
        (self._run / "current").unlink(missing_ok=True)
        (self._run / "current").symlink_to(self._folder / str(name) if is_there else self._factory)
        (self._run / "environment").write_text(
            f"EEG_EDGE_ON_TRIAL={'yes' if is_on_trial else ''}\n"
            f"EEG_EDGE_UPDATE_NOTICE={json.dumps(self.state.notice or '')}\n"
        )

    def confirm(self) -> None:
        state = self.state
        if (self._run / "current").resolve().name == state.trial:
            state.good, state.trial, state.seen_settings = state.trial, None, None
            self._save()
            self._delete_unused()


def main(arguments: list[str], root: Path = Path("/")) -> None:
    os.umask(0o022)
    releases = Releases(root)
    try:
        match arguments:
            case ["factory" | "offer" as command, folder]:
                getattr(releases, command)(Path(folder))
            case ["update" | "choose" | "confirm" as command]:
                getattr(releases, command)()
            case _:
                sys.exit(__doc__)
    except (BundleError, OSError) as error:
        sys.exit(f"{arguments[0]} failed: {error}.")


if __name__ == "__main__":
    main(sys.argv[1:])
