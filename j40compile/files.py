"""Outputs that appear whole or not at all."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from j40compile.errors import InputError, OutputError

StrPath = str | os.PathLike[str]


def check_output_folder(folder: Path) -> None:
    """Fail before the work starts if `folder` could not take its outputs."""
    existing = _nearest_existing(folder)
    if not existing.exists():
        raise InputError(f"{existing} is a link that leads nowhere. Choose another output folder.")
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, not a folder. Choose another output folder.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{existing} is not writable. Choose another output folder.")


def check_output_file(path: Path) -> None:
    """Fail before the work starts if `path` could not be written."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file name.")
    if not path.parent.exists():
        raise InputError(f"The folder {path.parent} does not exist. Create it, or choose another.")
    check_output_folder(path.parent)


@contextlib.contextmanager
def staged_folder(folder: Path, outdated: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` once the block has succeeded.

    `folder` is created if need be, and the `outdated` files go. Its others are left alone.
    """
    check_output_folder(folder)
    try:
        # On the same file system, so that publishing is a rename.
        with tempfile.TemporaryDirectory(
            prefix=".j40compile-", dir=_nearest_existing(folder)
        ) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            new.mkdir()
            old.mkdir()
            yield new
            _publish(new, folder, old)
        for path in outdated:
            path.unlink(missing_ok=True)
            with contextlib.suppress(OSError):
                path.parent.rmdir()
    except OSError as error:
        raise OutputError(
            f"Could not write to {folder}: {error.strerror or error}. Earlier files are unchanged."
        ) from error


@contextlib.contextmanager
def staged_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once the block has succeeded."""
    check_output_file(path)
    with staged_folder(path.parent) as scratch:
        yield scratch / path.name


def _nearest_existing(path: Path) -> Path:
    path = path.absolute()
    return next(place for place in (path, *path.parents) if os.path.lexists(place))


def _publish(new: Path, folder: Path, old: Path) -> None:
    """Rename every file into place; if one rename fails, put the earlier files back."""
    sources = sorted(path for path in new.rglob("*") if path.is_file())
    published: list[tuple[Path, Path]] = []
    try:
        for number, source in enumerate(sources):
            target, backup = folder / source.relative_to(new), old / str(number)
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.is_dir():
                raise OSError(f"{target} is a folder")
            if target.exists():
                shutil.move(target, backup)
            published.append((target, backup))
            shutil.move(source, target)
    except BaseException:
        for target, backup in published:
            target.unlink(missing_ok=True)
            if backup.exists():
                shutil.move(backup, target)
        raise
