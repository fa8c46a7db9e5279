"""The manual is run as a reader would run it, a page at a time in an empty folder."""

import re
import runpy
import warnings
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import costshare
from scenarios.assembly.generators import GENERATORS
from scenarios.files.options import FileOptions
from scenarios.schema import tables as schema
from sim.core.errors import collected_warnings
from sim.dynamics.schedules import SCHEDULES
from sim.protocols.registry import keys_of, protocols
from tests.installed.manual import BLOCK, cli, follow, has_examples, pages_of

ROOT = Path(__file__).parent.parent
PAGES = [*pages_of(ROOT), ROOT / "CONTRIBUTING.md"]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(name):
    (page,) = (ROOT / "docs").rglob(name)
    return page.read_text("utf-8")


@pytest.mark.slow
@pytest.mark.draws
@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_commands_and_python_run_and_print_what_is_shown(page, capsys, request):
    if page.name == "trust.md":
        # Its searches end only when their time is up.
        request.getfixturevalue("hurried")
    follow(page, capsys)


@pytest.mark.slow
@pytest.mark.draws
def test_the_notebook_runs():
    notebook = nbformat.read(ROOT / "docs/first-hour.ipynb", as_version=4)
    with warnings.catch_warnings(action="ignore"):
        NotebookClient(notebook, timeout=900).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) >= 4
    assert "the price of anarchy is 1.33333" in str(outputs)


def test_the_index_leads_to_every_page():
    linked = set(re.findall(r"\]\(([\w/-]+\.md)\)", text_of("index.md")))
    pages = {page.relative_to(ROOT / "docs").as_posix() for page in (ROOT / "docs").rglob("*.md")}
    assert linked == pages - {"index.md"}


def test_the_citation_names_this_version():
    assert f"\nversion: {costshare.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_tests_named_for_the_paper_exist():
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("*.py"))
    named = re.findall(r"`(test_\w+)`", text_of("architecture.md"))
    assert len(named) > 10
    assert [name for name in named if f"def {name}(" not in sources] == []


def test_the_usage_lists_each_commands_flags():
    (usage,) = [code for kind, _, code in BLOCK.findall(text_of("commands.md")) if kind == "none"]
    for line in usage.splitlines():
        flags = re.findall(r"^  (--[\w-]+)", cli(line.split()[1], "--help").stdout, re.MULTILINE)
        assert {"--help", *re.findall(r"--[\w-]+", line)} == set(flags), line


def test_every_key_and_public_name_is_in_the_reference():
    tables = [table for table in vars(schema).values() if hasattr(table, "model_fields")]
    tables += [FileOptions, *GENERATORS.values()]
    keys = {field.alias or key for table in tables for key, field in table.model_fields.items()}
    keys |= {*GENERATORS, *SCHEDULES}
    keys |= {key for kind, protocol in protocols().items() for key in (kind, *keys_of(protocol))}
    run = costshare.run("surge")
    outputs = {*run.summary(full=True), *run.trace, *run.players, *run.edges, *run.nodes}
    for names, pages in (
        (
            keys,
            (
                "scenarios.md",
                "networks.md",
                "sweeps.md",
                "dynamics.md",
                "events.md",
                "demand.md",
                "steering.md",
            ),
        ),
        (outputs, ("outputs.md",)),
        (set(costshare.__all__), ("python.md", "plots.md")),
    ):
        quoted = re.findall(r"`([^`\n]+)`", "".join(map(text_of, pages)))
        assert names - set(re.findall(r"[\w-]+", " ".join(quoted))) == set()


EXAMPLES = {
    "own_cost.py": [
        "ordered 18.0 {'rented': 24, 'owned': 0}",
        "predicted-count 13.0 {'rented': 4, 'owned': 20}",
    ],
    "own_forecast.py": ["Over 21 periods, the mean ratio is"],
    "own_player.py": [
        "converged in 2 rounds",
        "did not converge within 20 rounds, at social cost 8",
    ],
    "own_protocol.py": ["the price of anarchy is 1.", "shares: [0.0, 0.0, 0.5, 0.5]"],
    "own_schedule.py": ["social cost 1, which is the optimum", "gains: [2.17, 3.67, 7.75]"],
}


@pytest.mark.slow
@pytest.mark.draws
@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_examples(script, capsys):
    runpy.run_path(script, run_name="__main__")
    lines = capsys.readouterr().out.splitlines()
    for expected, line in zip(EXAMPLES[script.name], lines, strict=True):
        assert expected in line


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "periods"), [("terminals.py", 2), ("learned.py", 2), ("counts.py", 66)]
)
def test_the_flight_examples_on_their_first_three_days(script, periods, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples/flights")
    scenario = runpy.run_path(ROOT / "examples/flights" / script)["scenario"]
    first_days = scenario["demand"]["table"].query("time < '2013-01-04'")
    with collected_warnings():
        summary = costshare.backtest(scenario, {"demand.table": first_days}, workers=0).summary()
    assert summary["periods"] + summary["periods_left_out"] == periods
    assert (
        summary["mean_ratios"]["exact"]["upper"] < summary["mean_ratios"]["no-prediction"]["lower"]
    )


READERS_WORDS = {
    "custom protocol": "extending.md",
    "custom forecast": "demand.md",
    "Nash equilibrium": "equilibria.md",
    "link failure": "events.md",
    "import CSV": "networks.md",
    "Excel": "tables.md",
    "random seed": "scenarios.md",
    "parameter sweep": "sweeps.md",
    "parallel": "sweeps.md",
    "sensitivity analysis": "sweeps.md",
    "significant": "series.md",
    "stationary distribution": "markov.md",
    "congestion pricing": "tolls.md",
    "traffic assignment": "roads.md",
    "Wardrop": "roads.md",
    "no-regret learning": "dynamics.md",
    "figure for publication": "plots.md",
    "first run slow": "commands.md",
    "multiprocessing": "python.md",
    "counterexample": "worst-cases.md",
}


@pytest.mark.parametrize(("words", "page"), READERS_WORDS.items())
def test_a_page_is_found_by_the_readers_words(words, page):
    assert [word for word in words.lower().split() if word not in text_of(page).lower()] == []
