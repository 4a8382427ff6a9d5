"""Build the layer into a folder: pinned wheels for both processors, trimmed SDK data, and bytecode.

It runs under any Python 3.9 or later and imports nothing outside the standard library.
"""

from __future__ import annotations

import gzip
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
RUNTIME = "3.13"
# All that the layer's SDK will be able to call. A test holds the template's roles to this list.
OPERATIONS = {
    "dynamodb": {
        *("GetItem", "PutItem", "UpdateItem", "DeleteItem", "Query"),
        *("BatchGetItem", "BatchWriteItem"),
    },
    "events": {"PutEvents", "DescribeEventBus"},
    "lambda": {"Invoke"},
    "s3": {"PutObject", "GetObject", "DeleteObject", "ListObjectsV2"},
    "sqs": {
        *("SendMessage", "ReceiveMessage", "DeleteMessage"),
        *("ChangeMessageVisibility", "GetQueueAttributes"),
    },
    "ssm": {"GetParametersByPath"},
}


def build(target: Path) -> None:
    requirements = HERE / "requirements.txt"
    install(target, "x86_64", "-r", str(requirements))
    # Python picks a compiled module by its file name, so both can lie side by side. A build then
    # fits whichever Architecture it is later deployed with.
    pins = requirements.read_text().splitlines()
    with tempfile.TemporaryDirectory() as other:
        install(Path(other), "aarch64", *(pin for pin in pins if pin.startswith("pydantic-core")))
        for module in Path(other).rglob("*.so"):
            shutil.copy2(module, target / module.relative_to(other))
    shutil.rmtree(target / "bin", ignore_errors=True)
    shutil.copytree(
        HERE / "flagwire", target / "flagwire", ignore=shutil.ignore_patterns("__pycache__")
    )
    trim_sdk_data(target)
    compile_bytecode(target)


def install(target: Path, processor: str, *what: str) -> None:
    # Amazon Linux 2023 has glibc 2.34.
    platforms = ("manylinux2014", "manylinux_2_17", "manylinux_2_28", "manylinux_2_34")
    command = [
        *(sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile"),
        *("--only-binary=:all:", "--implementation=cp", f"--python-version={RUNTIME}"),
        *(f"--platform={platform}_{processor}" for platform in platforms),
        *("--target", str(target), *what),
    ]
    subprocess.run(command, check=True, env={**os.environ, "PIP_REQUIRE_VIRTUALENV": "false"})


def trim_sdk_data(target: Path) -> None:
    """Making a client parses its service's whole model, and the endpoints of every service."""
    shutil.rmtree(target / "boto3" / "data")
    data = target / "botocore" / "data"
    for folder in filter(Path.is_dir, list(data.iterdir())):
        if folder.name not in OPERATIONS:
            shutil.rmtree(folder)
        else:
            for retired_version in sorted(folder.iterdir())[:-1]:
                shutil.rmtree(retired_version)
    for file in list(data.glob("*/*/*")):
        operations = OPERATIONS[file.parents[1].name]
        if file.name.startswith(("examples", "waiters")):
            file.unlink()
        elif file.name.startswith("service-2.json"):
            rewrite(file, _service(read(file), operations))
        elif file.name.startswith("endpoint-rule-set"):
            rewrite(file, _without_prose(read(file)))

    [file] = data.glob("endpoints.json*")
    endpoints = read(file)
    for partition in endpoints["partitions"]:
        services = partition["services"]
        partition["services"] = {name: services[name] for name in OPERATIONS if name in services}
    rewrite(file, endpoints)


def _service(model: dict[str, Any], operations: set[str]) -> dict[str, Any]:
    model = dict(_without_prose(model))
    model["operations"] = {name: model["operations"][name] for name in sorted(operations)}
    needed: set[str] = set()
    waiting = list(_shapes_named_in(model["operations"]))
    while waiting:
        name = waiting.pop()
        if name not in needed:
            needed.add(name)
            waiting += _shapes_named_in(model["shapes"][name])
    model["shapes"] = {name: shape for name, shape in model["shapes"].items() if name in needed}
    return model


def _shapes_named_in(node: Any) -> Iterator[str]:
    if isinstance(node, dict) and isinstance(node.get("shape"), str):
        yield node["shape"]
    elif isinstance(node, (dict, list)):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _shapes_named_in(child)


def _without_prose(node: Any) -> Any:
    if isinstance(node, list):
        return [_without_prose(child) for child in node]
    if not isinstance(node, dict):
        return node
    return {
        key: "" if key == "documentation" and isinstance(value, str) else _without_prose(value)
        for key, value in node.items()
    }


def read(file: Path) -> Any:
    content = file.read_bytes()
    return json.loads(gzip.decompress(content) if file.suffix == ".gz" else content)


def rewrite(file: Path, content: Any) -> None:
    file.unlink()
    plain = file.with_suffix("") if file.suffix == ".gz" else file
    plain.write_text(json.dumps(content, separators=(",", ":")))


def compile_bytecode(target: Path) -> None:
    """Lambda cannot write bytecode, so without this every cold start compiles every import."""
    python = find_runtime_python()
    if python is None:
        # SAM shows standard error only when the build fails.
        print(f"WARNING: no Python {RUNTIME}, so no bytecode: the layer works but starts slowly.")
        print(HOW_TO_GET_PYTHON)
        return
    # Packaging resets modification times, which would invalidate ordinary bytecode.
    options = ["-q", "-j0", "--invalidation-mode", "unchecked-hash", "-d", "/opt/python"]
    subprocess.run([python, "-I", "-m", "compileall", *options, str(target)], check=True)


HOW_TO_GET_PYTHON = (
    f"Get it with `pyenv install {RUNTIME}`, `uv python install {RUNTIME}` or from python.org."
)


def find_runtime_python() -> str | None:
    """A working interpreter of Lambda's version, on PATH or among pyenv's or uv's."""
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv") / "versions"
    uv = Path(os.environ.get("UV_PYTHON_INSTALL_DIR") or Path.home() / ".local/share/uv/python")
    name = f"python{RUNTIME}"
    candidates = [
        sys.executable,
        shutil.which(name),
        *pyenv.glob(f"*/bin/{name}"),
        *uv.glob(f"*/bin/{name}"),
    ]
    probe = "import sys; print(sys.implementation.cache_tag)"
    for candidate in map(str, filter(None, candidates)):
        # A pyenv shim is on PATH even when the version behind it is not active.
        found = subprocess.run([candidate, "-c", probe], capture_output=True, text=True)
        if found.stdout.strip() == f"cpython-{RUNTIME.replace('.', '')}":
            return candidate
    return None


if __name__ == "__main__":
    if sys.argv[1] == "--find-python":
        print(find_runtime_python() or sys.exit(f"Python {RUNTIME} is needed. {HOW_TO_GET_PYTHON}"))
    else:
        build(Path(sys.argv[1]))
