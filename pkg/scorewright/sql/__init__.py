"""A model as SQL: writing it, proving it on an engine, and deploying it."""

from scorewright.sql.deployment import deploy
from scorewright.sql.query import to_sql
from scorewright.sql.result import Verification
from scorewright.sql.script import check_script
from scorewright.sql.verification import verify

__all__ = ["Verification", "check_script", "deploy", "to_sql", "verify"]
