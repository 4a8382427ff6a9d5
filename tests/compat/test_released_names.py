"""Programs written against a release's Python modules keep working.

tests/formats/v1-python.json and v2-python.json list the public names of releases 1.0 and 1.1, with
their arguments (`name=` has a default). They are never regenerated.
"""

import ast
import importlib
import inspect
import pickle
import pkgutil
import subprocess
import sys
from types import ModuleType
from unittest import mock

import pytest

import flagwire
from flagwire._compat.paths import MOVED, RENAMED, SPLIT
from flagwire._compat_hook import keep_released_names
from flagwire.model import event
from flagwire.pipeline import limits
from flagwire.recovery import sweeps
from flagwire.runtime import clock
from flagwire.sync import checkpoint
from flagwire_cli.project.bundle import ROOT
from tests.support.formats import pinned

OLD_PATHS = {*MOVED, *SPLIT}
# These are real packages too, which serve the old module's names beside their own modules.
TAKEN = {path for path in OLD_PATHS if (ROOT / "layers/core" / path.replace(".", "/")).is_dir()}


def in_a_new_process(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize("release", ["v1-python", "v2-python"])
def test_every_name_is_there_and_takes_the_same_arguments(release):
    for name, arguments in pinned(release).items():
        found = pkgutil.resolve_name(name if ":" in name else f"{name}:")
        if arguments is None:
            continue
        if hasattr(found, "model_rebuild"):
            found.model_rebuild()  # Until it is built, a model has no signature.
        now = [
            each.name if each.default is each.empty else f"{each.name}="
            for each in inspect.signature(found).parameters.values()
            if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        ]
        released = arguments.split()
        assert len(now) >= len(released), name
        assert all(new in (old, f"{old}=") for old, new in zip(released, now, strict=False)), name
        assert all(added.endswith("=") for added in now[len(released) :]), name


def test_a_module_that_only_moved_is_the_same_object():
    packages = {path.rpartition(".")[0] for path in OLD_PATHS}
    for old in MOVED.keys() - RENAMED.keys() - packages - TAKEN:
        module = importlib.import_module(old)
        assert module is importlib.import_module(MOVED[old]), old
        assert module.__name__ == module.__spec__.name == MOVED[old]


@pytest.mark.parametrize(
    ("old", "module", "name"),
    [
        ("flagwire.event.Event", event, "Event"),
        ("flagwire.times.now", clock, "now"),
        ("flagwire.receiver.ANSWER_BY", limits, "ANSWER_BY"),
        ("flagwire.recovery.MAX_LISTED", sweeps, "MAX_LISTED"),
        ("flagwire.sync.memory.Memory", checkpoint, "Checkpoint"),
    ],
)
def test_patching_an_old_path_reaches_the_code_and_is_undone(old, module, name):
    original = getattr(module, name)
    with mock.patch(old, "patched"):
        assert getattr(module, name) == "patched"
    assert getattr(module, name) is pkgutil.resolve_name(old) is original


@pytest.mark.parametrize(
    "statement",
    [
        "import flagwire.store; found = flagwire.store.EventStore",
        "from flagwire import state; found = state.FlagState",
        "from flagwire.pipeline import *; found = Pipeline",
        "from flagwire.sync.vendors.launchdarkly import policy; found = policy.allows",
        "from flagwire.forward.kinds.slack import post as found",
        "from flagwire.vendors.unleash import translate as found",
        "from flagwire_cli import queries; found = queries.events",
    ],
)
def test_each_way_of_importing_works_as_a_programs_first_line(statement):
    assert in_a_new_process(f"{statement}; print(callable(found))") == ["True"]


def test_an_old_packages_submodule_does_not_replace_the_new_packages():
    code = (
        "import flagwire.vendors.unleash, flagwire.destinations.slack\n"
        "import flagwire.sync.vendors.unleash, flagwire.forward.kinds.slack\n"
        "print(flagwire.vendors.unleash.VENDOR.name, flagwire.destinations.slack.__name__)\n"
        "print(flagwire.sync.vendors.unleash.READER.first.kind)"
    )
    assert in_a_new_process(code) == ["unleash", "flagwire.destinations.slack", "projects"]


def test_what_was_pickled_under_an_old_path_loads():
    assert pickle.loads(b"cflagwire.event\nEvent\n.") is flagwire.Event


@pytest.mark.parametrize(
    "name", ["flagwire.nothing", "flagwire.state.nothing", "flagwire.times.no"]
)
def test_a_name_that_never_existed_is_still_an_error(name):
    parent, _, child = name.rpartition(".")
    assert not hasattr(importlib.import_module(parent), child)
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module(name)


def test_a_new_package_that_keeps_released_names_by_mistake_is_an_ordinary_one(monkeypatch):
    package = ModuleType("flagwire.vendors.copied")
    package.__path__ = []
    monkeypatch.setitem(sys.modules, package.__name__, package)
    keep_released_names(package.__name__)
    package.name = "value"
    assert package.name == "value"
    del package.name
    with pytest.raises(AttributeError, match=r"vendors\.copied' has no attribute 'name'"):
        _ = package.name
    with pytest.raises(AttributeError):
        del package.name


def test_the_package_exports_the_event_and_its_parts():
    parts = {each.__name__ for each in event.Part.__subclasses__()}
    assert set(flagwire.__all__) == parts | {"Aspect", "EventType", "Via"}
    assert all(getattr(flagwire, name) is getattr(event, name) for name in flagwire.__all__)


def test_importing_all_of_the_product_loads_no_old_path():
    modules = [
        ".".join(file.relative_to(ROOT / top).with_suffix("").parts).removesuffix(".__init__")
        for top, package in (("layers/core", "flagwire"), ("cli", "flagwire_cli"))
        for file in (ROOT / top / package).rglob("*.py")
        if "_compat" not in file.parts and file.stem != "__main__"
    ]
    loaded = in_a_new_process(f"import sys, {', '.join(modules)}; print(*sys.modules)")
    assert set(modules) <= set(loaded)
    assert [name for name in loaded if name in OLD_PATHS - TAKEN or "._compat." in name] == []


def test_no_function_loads_the_old_paths_to_start_or_to_find_vendors_and_destinations():
    apps = [str(file) for file in (ROOT / "functions").glob("*/app.py")]
    code = (
        "import runpy, sys\n"
        f"assert all(callable(runpy.run_path(app)['handler']) for app in {apps})\n"
        "from flagwire import destinations, vendors\n"
        "[vendors.load(name) for name in vendors.names()]\n"
        "[vendors.reader(name) for name in vendors.names_with_api()]\n"
        "[destinations.load(name) for name in destinations.names()]\n"
        "print(*sys.modules)"
    )
    loaded = set(in_a_new_process(code))
    assert {"flagwire.sync.handler", "flagwire.vendors.unleash.api"} <= loaded
    assert "flagwire._compat" not in loaded


def test_no_source_file_imports_an_old_path_even_inside_a_function():
    for top in ("layers", "cli", "functions", "bench", "scripts", "examples"):
        for file in (ROOT / top).rglob("*.py"):
            for node in ast.walk(ast.parse(file.read_text())):
                if isinstance(node, ast.ImportFrom):
                    paths = {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
                    assert paths.isdisjoint(OLD_PATHS - TAKEN), file
