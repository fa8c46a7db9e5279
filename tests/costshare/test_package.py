import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import costshare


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


@pytest.mark.parametrize("file", ["sim.py", "agents.py", "analysis/__init__.py"])
def test_a_shadowing_module_is_named(file):
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).touch()
    result = subprocess.run(
        [sys.executable, "-c", "import costshare"], capture_output=True, text=True
    )
    assert f"{Path(file).parts[0]} hides costshare's own package" in result.stderr


def test_a_plain_folder_named_scenarios_does_no_harm():
    Path("scenarios").mkdir()
    script = "import costshare; print(costshare.load('braess').name)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "braess\n"
