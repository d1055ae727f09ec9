"""The deployment templates, which are Jinja files: in the wheel, or in sql_templates/ of a checkout."""

from functools import cache
from pathlib import Path

import jinja2

# Ends a statement. No name or text in a model can hold it, as any might hold a semicolon.
END = "\0"

_HERE = Path(__file__).resolve()
_FOLDERS = (_HERE.with_name("templates"), _HERE.parents[3] / "sql_templates")


def fill(template: str, **values: object) -> str:
    """Fill a template with SQL that sqlglot wrote. Values are inserted as they are, and never evaluated."""
    return _environment().get_template(template).render(end=END, **values)


@cache
def _environment() -> jinja2.Environment:
    # The brackets are not Jinja's own, which the dbt templates need for themselves.
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDERS),
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
