"""Writing the SAM project into a folder, without overwriting anything."""

import os
import stat
from pathlib import Path

from flagwire_cli.problem import Problem
from flagwire_cli.project import bundle

# Another SAM project's files. Our template.yaml and samconfig.toml would take precedence over them.
_ANOTHER_PROJECTS = ("template.yml", "template.json", "samconfig.yaml", "samconfig.yml")
_GITIGNORE = b".aws-sam/\n__pycache__/\n"
_MAX_NAMES_SHOWN = 3


def write(folder: Path) -> int:
    """Write the files that the folder lacks, and return how many those were.

    Nothing is written if anything else is in a file's place. A file that is already right is left
    alone, so a run that was interrupted can be run again.
    """
    try:
        sources = bundle.files()
        _refuse_if_in_the_way(folder, sources)
        missing = {path: file for path, file in sources.items() if not (folder / path).exists()}
        for path, file in missing.items():
            is_executable = bool(file.stat().st_mode & stat.S_IXUSR)
            _create(folder / path, file.read_bytes(), is_executable=is_executable)
        if not missing or os.path.lexists(folder / ".gitignore"):
            return len(missing)
        _create(folder / ".gitignore", _GITIGNORE, is_executable=False)
        return len(missing) + 1
    except OSError as error:
        raise Problem(f"cannot write {error.filename or folder}: {error.strerror}") from None


def _refuse_if_in_the_way(folder: Path, sources: dict[Path, Path]) -> None:
    if os.path.lexists(folder) and not folder.is_dir():
        raise Problem(f"{folder} is not a folder, so nothing was written")
    obstacles = [Path(name) for name in _ANOTHER_PROJECTS if (folder / name).exists()]
    obstacles += (path for path, file in sources.items() if _differs(folder / path, file))
    for parent in sorted({parent for path in sources for parent in path.parents}):
        if os.path.lexists(folder / parent) and not (folder / parent).is_dir():
            obstacles.append(parent)
    if obstacles:
        names = ", ".join(map(str, obstacles[:_MAX_NAMES_SHOWN]))
        if len(obstacles) > _MAX_NAMES_SHOWN:
            names += f" and {len(obstacles) - _MAX_NAMES_SHOWN:,} more"
        raise Problem(
            f"{folder.resolve()} already has its own {names}, so nothing was written: name a new"
            " folder. To upgrade, copy your samconfig.toml into that one afterwards"
        )


def _differs(target: Path, source: Path) -> bool:
    if not os.path.lexists(target):
        return False
    return not target.is_file() or target.read_bytes() != source.read_bytes()


def _create(target: Path, content: bytes, *, is_executable: bool) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    target.touch(0o777 if is_executable else 0o666, exist_ok=False)
    try:
        target.write_bytes(content)
    except BaseException:
        # Half a file would be in the next run's way.
        target.unlink()
        raise
