"""The statements that deploy a model: its SELECT inside one of the templates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256

import pyarrow as pa
from sqlglot import exp

from scorewright.errors import SettingsError
from scorewright.model import Model
from scorewright.sql import names
from scorewright.sql.dialects import Dialect
from scorewright.sql.layout import one_line, render
from scorewright.sql.nodes import Node, all_of, any_of, call, is_null, negation, numeral, select
from scorewright.sql.query import ScoringQuery, require_free
from scorewright.sql.rows import literal_rows
from scorewright.sql.spelling import Spelling
from scorewright.sql.templating import END, fill

FINGERPRINT = "model_fingerprint"
# Stored text has room for a later model's longer codes and flags, where the engine needs a length.
_CODE_LENGTH = 255
_FLAGS_LENGTH = 4_000


@dataclass(frozen=True)
class Deployment:
    """What to score, and the name under which to put the result."""

    model: Model
    dialect: Dialect
    table: names.TableName
    name: names.TableName
    key: Sequence[str]
    keep: Sequence[str]
    reasons: int
    columns: Mapping[str, str] | None
    replace: bool

    def statements(self, template: str) -> list[str]:
        """Give the statements of a template, without those that begin and commit a transaction."""
        target = names.table(self.name, self.dialect)
        source = names.table(self.table, self.dialect)
        if all(
            a.name.lower() == b.name.lower()
            for a, b in zip(target.parts[::-1], source.parts[::-1], strict=False)
        ):
            raise SettingsError(
                f"The name {self.name!r} could be the very table that is scored. Choose another name, "
                "or give both their schemas."
            )
        values: dict[str, object] = {}
        if template == "reasons":
            query = self._reason_table()
        elif template == "incremental":
            query, empty = self._new_rows(target), self._stored()
            empty.where = exp.EQ(this=numeral(1), expression=numeral(0))
            listed = [*self.kept, *empty.outputs]
            values["columns"] = ", ".join(self._text(names.identifier(name, self.dialect)) for name in listed)
            values["empty"] = self._parts(empty.select())
        else:
            lateral = template == "view" and self.dialect.lateral_views
            query = self.scoring(self.table, self.kept, self.columns).select(lateral)
        parts = self._parts(query)
        most = self.dialect.limits.view_bytes
        if template == "view" and most and len(parts["whole"].encode()) > most:
            raise SettingsError(
                f"{self.dialect.title} allows a view of {most:,} bytes. Deploy a table instead."
            )
        staged, retired = (self._beside(target, word) for word in ("new", "old"))
        text = fill(
            f"{template}.sql",
            dialect=self.dialect,
            replace=self.replace,
            query=parts,
            name=self._text(target),
            name_as_text=self._text(Spelling(self.dialect).string(self._text(target))),
            parts_as_text=[self._text(Spelling(self.dialect).string(part.name)) for part in target.parts],
            last_name=self._text(target.this),
            staged=self._text(staged),
            retired=self._text(retired),
            **values,
        )
        return [statement.strip() for statement in text.split(END) if statement.strip()]

    @property
    def kept(self) -> list[str]:
        """The columns that pass through: the key, then the others."""
        return names.name_list([*self.key, *self.keep])

    def scoring(
        self, table: names.TableName, keep: Sequence[str], columns: Mapping[str, str] | None
    ) -> ScoringQuery:
        """Give the model's query, with its fingerprint as one more column."""
        require_free(keep, [FINGERPRINT])
        query = ScoringQuery(
            self.model, self.dialect, table, keep=keep, reasons=self.reasons, columns=columns
        )
        query.outputs[FINGERPRINT] = query.spell.string(self.model.fingerprint)
        return query

    def bad_keys(self) -> str:
        """Give a query for one value of the table's key that is NULL or repeated, with its count of rows."""
        key = self._key("src")
        source = exp.alias_(names.table(self.table, self.dialect), "src", table=True)
        repeated = exp.GT(this=call("COUNT", exp.Star()), expression=numeral(1))
        query = select([call("COUNT", exp.Star()), *key], source).group_by(*key)
        return self._text(query.having(any_of([repeated, *map(is_null, self._key("src"))])).limit(1))

    def _stored(self) -> ScoringQuery:
        """Give the query with types that will also hold any later model's results."""
        query = self.scoring(self.table, self.kept, self.columns)
        model, spell, outputs = self.model, query.spell, query.outputs
        outputs[model.output] = spell.cast(outputs[model.output], self.dialect.double)
        if sized := self.dialect.sized_text:
            codes = [len(reason.code.encode()) for reason in model.reasons.codes] if model.reasons else []
            flags = sum(len(spec.name.encode()) + 1 for spec in model.inputs)
            for name in outputs:
                if name == "flags" or name.startswith("reason_"):
                    length = max(flags, _FLAGS_LENGTH) if name == "flags" else max([*codes, _CODE_LENGTH])
                    outputs[name] = spell.cast(outputs[name], sized.format(length))
        return query

    def _new_rows(self, target: exp.Table) -> exp.Select:
        query = self._stored()
        alias = query.aliases.new("earlier")
        earlier = exp.alias_(target, alias, table=True)
        ours, theirs = [query.column(name) for name in self.key], self._key(alias)
        present = [exp.Not(this=is_null(column.copy())) for column in ours]
        scored: Node
        if self.dialect.anti_join == "not_in":
            known = select(theirs, earlier).where(
                all_of([exp.Not(this=is_null(c)) for c in self._key(alias)])
            )
            scored = exp.In(this=exp.Tuple(expressions=ours), query=exp.Subquery(this=known))
        else:
            same = [exp.EQ(this=a, expression=b) for a, b in zip(theirs, ours, strict=True)]
            scored = exp.Exists(this=select([numeral(1)], earlier).where(all_of(same)))
        query.where = all_of([*present, negation(scored)])
        return query.select()

    def _reason_table(self) -> exp.Select:
        if not self.model.reasons or not self.model.reasons.codes:
            raise SettingsError("The model has no reasons to list. Give it some with with_reasons().")
        codes = self.model.reasons.codes
        columns = {
            "code": [reason.code for reason in codes],
            "wording": [reason.text for reason in codes],
            "tie_order": list(range(1, len(codes) + 1)),
            "is_inquiries": [int(reason.inquiries) for reason in codes],
            FINGERPRINT: [self.model.fingerprint] * len(codes),
        }
        rows = literal_rows(Spelling(self.dialect), pa.table(columns))
        return select(map(exp.column, columns), rows.subquery("reasons", copy=False))

    def _parts(self, query: exp.Select) -> dict[str, str]:
        """Give a query whole, or as SQL Server needs it: its WITH clause, its values and its FROM clause."""
        if not self.dialect.select_into:
            return {"whole": render(query, self.dialect)}
        query.set("into", exp.Into(this=exp.Var(this=END)))
        head, _, source = render(query, self.dialect).partition(f"\nINTO {END}\n")
        stages, _, values = f"\n{head}".rpartition("\nSELECT\n")
        return {
            "whole": f"{head}\n{source}",
            "stages": stages.strip(),
            "select": f"SELECT\n{values}",
            "source": source,
        }

    def _key(self, table: str) -> list[Node]:
        return [exp.column(names.identifier(name, self.dialect), table) for name in self.key]

    def _beside(self, target: exp.Table, word: str) -> exp.Table:
        """Name a working table in the target's schema, which is unlike any of the user's."""
        digest = sha256(f"{self._text(target)}{self.model.fingerprint}".encode()).hexdigest()[:12]
        beside = target.copy()
        beside.set("this", names.identifier(f"scorewright_{word}_{digest}", self.dialect))
        return beside

    def _text(self, node: Node) -> str:
        return one_line(node, self.dialect)
