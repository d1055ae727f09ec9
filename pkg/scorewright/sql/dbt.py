"""A dbt model with its tests. Both call one macro, so the test runs the model's own SQL."""

import json
import re

from sqlglot import exp

from scorewright.errors import SettingsError
from scorewright.sql import names
from scorewright.sql.layout import header, one_line, render
from scorewright.sql.nodes import named, select, with_query
from scorewright.sql.script import SelfCheck
from scorewright.sql.statements import Deployment
from scorewright.sql.templating import END, fill

_RELATION = re.compile(r"""(ref|source)\(\s*(['"])[\w.-]+\2\s*(,\s*(['"])[\w.-]+\4\s*)?\)""")
# A test is one statement, so it carries only the first probe rows: about this many values.
_TEST_VALUES = 20_000


def dbt_files(plan: Deployment) -> dict[str, str]:
    """Give the text of each file, by its path in a dbt project."""
    name, dialect = plan.name, plan.dialect
    if not isinstance(name, str) or not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name):
        raise SettingsError(f"A dbt model's name has only letters, digits and underscores; got {name!r}.")
    if isinstance(plan.table, str) and _RELATION.fullmatch(plan.table):
        relation = plan.table
    else:
        relation = _as_json(one_line(names.table(plan.table, dialect), dialect))
    query = plan.scoring("relation", plan.kept, plan.columns)
    for given in [*query.sources.values(), *plan.kept, relation]:
        if re.search(r"\{[{%#]", given):
            raise SettingsError(f"dbt would read the name {given!r} as a template. Rename it.")
    query.table = exp.Table(this=exp.Var(this=END))
    values = {
        "name": name,
        "header": header(plan.model, dialect),
        "fingerprint": plan.model.fingerprint,
        "relation": relation,
        "select": render(query.select(), dialect).split(END),
        "check": _self_check(plan, query.sources).split(END),
        "key": [_as_json(one_line(names.identifier(column, dialect), dialect)) for column in plan.key],
    }
    paths = {
        "model.sql": f"models/{name}.sql",
        "model.yml": f"models/{name}.yml",
        "macro.sql": f"macros/{name}_select.sql",
        "test.sql": f"tests/{name}_matches_the_model.sql",
    }
    return {path: fill(f"dbt/{template}", **values) for template, path in paths.items()}


def _self_check(plan: Deployment, sources: dict[str, str]) -> str:
    """Give the test's query, with END where it calls the macro on `probe_inputs`."""
    check, dialect = SelfCheck(plan.model, plan.dialect, plan.reasons), plan.dialect

    def column(name: str, table: str) -> exp.Column:
        return exp.column(names.identifier(name, dialect), table)

    keys = [name for name in plan.kept if name not in sources.values()]
    if not keys:
        raise SettingsError(
            "The dbt template needs a key: a column that identifies a row and is not a feature."
        )
    read = dict.fromkeys(keys, "probe") | {sources[name]: probe for name, probe in check.columns.items()}
    renamed = [
        named(column(probe, check.table), names.identifier(name, dialect)) for name, probe in read.items()
    ]
    stages = [
        with_query("probe_inputs", select(renamed, exp.table_(check.table))),
        with_query("model_rows", exp.Var(this=END)),
    ]
    values = [column(name, check.table) for name in check.keep] + [
        column(n, "model_rows") for n in check.outputs
    ]
    same_row = exp.EQ(this=column(keys[0], "model_rows"), expression=column("probe", check.table))
    scored = select(values, exp.table_(check.table)).join(
        exp.table_("model_rows"), on=same_row, join_type="left"
    )
    return render(check.mismatches(next(check.batches(values=_TEST_VALUES)), stages, scored), dialect)


def _as_json(text: str) -> str:
    """Quote text in the way that both YAML and Jinja read."""
    return json.dumps(text, ensure_ascii=False)
