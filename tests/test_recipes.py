import re
import runpy
from pathlib import Path

import pytest

import suppliersel
from support import ROOT, instance

BLOCKS = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "plugins.md").read_text("utf-8"), re.DOTALL)
RECIPES = {found[1]: block for block in BLOCKS if (found := re.search(r"def (\w+)\(task", block))}
SPARSE = instance(demand=[[10, 20, 5]], price=[[1, None]])


@pytest.mark.parametrize("name", RECIPES)
def test_each_recipe_spends_its_budget_follows_its_seed_and_gets_no_warning(name):
    Path("recipe.py").write_text(RECIPES[name])
    plugins = {name: runpy.run_path("recipe.py", run_name="__main__")[name]}
    spec = f"{name}:box=padded" if name == "nevergrad_de" else name
    first, again, other = (suppliersel.solve(SPARSE, spec, plugins=plugins, evaluations=600, seed=s) for s in (1, 1, 2))
    assert (first.error, first.evaluations, first.warnings) == (None, 600, [])
    assert first.trace[:, 2].tolist() == again.trace[:, 2].tolist() != other.trace[:, 2].tolist()
    if name == "whales":
        assert {run.evaluations for run in suppliersel.Results("results").runs(algorithm="whales:population=50")} == {
            3000
        }
