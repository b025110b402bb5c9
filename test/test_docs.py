"""The manual cannot drift from the code."""

import re
import runpy
from pathlib import Path

import pytest

from pedsafe_ros.cli.main import COMMANDS, main
from pedsafe_ros.runtime.config import load_config
from pedsafe_ros.runtime.wiring import NODES, node_class

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_reference_is_current():
    script = runpy.run_path(str(ROOT / "scripts/write_reference.py"))
    written = script["PAGE"].read_text(encoding="utf-8")
    assert written == script["reference"](), "run scripts/write_reference.py"


def test_every_field_and_parameter_is_described():
    for path in (ROOT / "msg").glob("*.msg"):
        assert all("#" in line for line in path.read_text().splitlines() if line), path
    for name in NODES:
        assert all(field.description for field in node_class(name).Settings.model_fields.values())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_is_in_the_manual_with_real_options(command, capsys):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    options = capsys.readouterr().out
    text = "\n".join(page.read_text("utf-8") for page in PAGES).replace("\\\n", " ")
    uses = re.findall(rf"(?:\./run|pedsafe) {command}\b([^`#|\n]*)", text)
    assert uses
    for option in re.findall(r"--[\w-]+", " ".join(uses)):
        assert option in options


def test_configs_in_the_manual_load(tmp_path):
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    examples = [b for b in re.findall(r"```yaml\n(.*?)```", text, re.DOTALL) if "ros__param" in b]
    assert examples
    for example in [
        *examples,
        *((ROOT / f"config/{name}.yaml").read_text() for name in ("vehicle", "roadside")),
    ]:
        (tmp_path / "config.yaml").write_text(example, encoding="utf-8")
        assert load_config(tmp_path / "config.yaml").sections
