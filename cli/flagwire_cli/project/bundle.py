"""Where the SAM project's files are: inside the wheel, or else in the checkout."""

from pathlib import Path

import flagwire

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]

# The files and folders under ROOT that make a project. pyproject.toml puts each in the wheel.
PARTS = (
    "template.yaml",
    "samconfig.toml",
    "env.local.json",
    "functions",
    "layers/core/Makefile",
    "layers/core/build.py",
    "layers/core/requirements.txt",
    "events",
    "examples",
    "docs",
)
# The layer's code is not bundled a second time: it is the `flagwire` package that is installed.
LAYER_PART = "layers/core/flagwire"


def files() -> dict[Path, Path]:
    """Where each of a project's files is now, by its path within the project."""
    sources = {part: ROOT / part for part in PARTS} | {LAYER_PART: Path(flagwire.__file__).parent}
    found: dict[Path, Path] = {}
    for part, source in sources.items():
        if not source.is_dir():
            found[Path(part)] = source
            continue
        for file in sorted(source.rglob("*")):
            inner = file.relative_to(source)
            if file.is_file() and not any(map(_is_litter, inner.parts)):
                found[part / inner] = file
    return found


def _is_litter(name: str) -> bool:
    """Whether Python or a tool left this behind, as SAM does with `.aws-sam`."""
    return name == "__pycache__" or name.startswith(".")
