"""The package: its public names, doctests, imports and build."""

import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import costshare
import costshare.typing
import hatch_build

PACKAGES = ("agents", "analysis", "costshare", "scenarios", "sim")


@pytest.mark.parametrize("name", costshare.__all__)
def test_public_names_have_docstrings_and_types(name):
    public = getattr(costshare, name)
    assert public.__doc__
    members = vars(public).items() if inspect.isclass(public) else [(name, public)]
    for member_name, member in members:
        function = getattr(member, "fget", member)
        if inspect.isfunction(function) and not member_name.startswith("_"):
            assert function.__doc__, member_name
            assert "return" in function.__annotations__, member_name


def public_functions():
    """Without the constructors of the classes that only costshare makes."""
    for name in costshare.__all__:
        public = getattr(costshare, name)
        if not inspect.isclass(public):
            yield public
            continue
        is_made_for_users = issubclass(
            public, (costshare.Result, costshare.Explanation, costshare.Scenario, costshare.Game)
        )
        for member_name in dir(public):
            member = inspect.getattr_static(public, member_name)
            for wrapped in ("fget", "func", "__func__"):
                member = getattr(member, wrapped, member)
            is_constructor = member_name == "__init__" and not is_made_for_users
            if inspect.isfunction(member) and (is_constructor or not member_name.startswith("_")):
                yield member


def test_public_signatures_name_only_types_that_users_can_import():
    root = Path(costshare.__file__).parent.parent
    sources = [path.read_text("utf-8") for name in PACKAGES for path in (root / name).rglob("*.py")]
    our_classes = set(re.findall(r"^class (\w+)", "\n".join(sources), re.MULTILINE))
    named = set()
    for function in public_functions():
        if function.__module__.partition(".")[0] in PACKAGES:
            written = re.sub(r"\bnumpy\.[\w.]+", "", str(function.__annotations__.values()))
            named |= our_classes.intersection(re.findall(r"\w+", written))
    aliases = {"RunData", "SweepData", "BacktestData"}
    assert (named - set(costshare.__all__)) | aliases == set(costshare.typing.__all__)


@pytest.mark.slow
@pytest.mark.parametrize("file", ["sim.py", "agents.py", "analysis/__init__.py"])
def test_a_shadowing_module_is_named(file):
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).touch()
    result = subprocess.run(
        [sys.executable, "-c", "import costshare"], capture_output=True, text=True
    )
    assert f"{Path(file).parts[0]} hides costshare's own package" in result.stderr


@pytest.mark.slow
def test_a_plain_folder_named_scenarios_does_no_harm():
    Path("scenarios").mkdir()
    script = "import costshare; print(costshare.load('braess').name)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "braess\n"


@pytest.mark.slow
@pytest.mark.draws
@pytest.mark.parametrize("name", costshare.__all__)
def test_each_public_function_has_an_example_that_is_right(name):
    public = getattr(costshare, name)
    examples = doctest.DocTestParser().get_doctest(
        public.__doc__, {"costshare": costshare}, name, None, 0
    )
    assert examples.examples or not inspect.isfunction(public)
    printed = []
    assert doctest.DocTestRunner().run(examples, out=printed.append).failed == 0, "".join(printed)
    plt.close("all")


def further_examples():
    """The docstrings with examples of the public classes' members, and of `costshare.typing`."""
    holders = {name: getattr(costshare.typing, name) for name in costshare.typing.__all__}
    found = {holder.__doc__: name for name, holder in holders.items()}
    holders |= {name: getattr(costshare, name) for name in costshare.__all__}
    for name, holder in holders.items():
        for member_name in dir(holder) if inspect.isclass(holder) else ():
            if not member_name.startswith("_"):
                found[getattr(holder, member_name).__doc__] = f"{name}.{member_name}"
    return {
        name: text for text, name in found.items() if ">>> " in str(text) and "costshare" in text
    }


@pytest.mark.slow
def test_the_examples_of_members_and_further_types_are_right():
    examples = further_examples()
    assert {"Model.apply", "History"} <= examples.keys()
    printed = []
    for name, text in examples.items():
        parsed = doctest.DocTestParser().get_doctest(text, {"costshare": costshare}, name, None, 0)
        doctest.DocTestRunner().run(parsed, out=printed.append)
    plt.close("all")
    assert "".join(printed) == ""


def test_only_sim_reads_the_engines_arrays():
    root = Path(costshare.__file__).parent.parent
    sources = [
        path
        for package in ("agents", "analysis", "costshare", "scenarios")
        for path in (root / package).rglob("*.py")
    ]
    assert len(sources) > 50
    assert [
        path for path in sources if re.search(r"\.(arrays|tariffs)\b", path.read_text("utf-8"))
    ] == []


@pytest.mark.slow
@pytest.mark.parametrize("method", [None, "fork"])
def test_running_leaves_the_start_method_alone(method):
    script = (
        f"import multiprocessing as m, costshare; m.set_start_method({method!r}, force=True);"
        "costshare.run('two-links'); print(m.get_start_method(allow_none=True))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == f"{method}\n"


def test_the_build_moves_imports_and_nothing_else():
    lines = ['"""', "from sim.x import y", '"""', "from simple import z", "from sim import (", "a)"]
    source = "\n".join(lines)
    moved = hatch_build.with_moved_imports(source, "file.py")
    assert moved == source.replace("from sim import", "from costshare._lib.sim import")
    with pytest.raises(ValueError, match=r"file\.py:1"):
        hatch_build.with_moved_imports("import agents.player", "file.py")
