"""The BigQuery dialect on ZetaSQL, the open-source analyser and reference evaluator of BigQuery's SQL.

    pip install zetasql
    python validation/sql_bigquery.py [--models 25]

Runs the self-checking script of hand-made and random models. ZetaSQL is not BigQuery: it shows that the SQL
is well typed and gives the right results by the language's rules, and says nothing of the service's limits.
"""

import argparse
import sys
from pathlib import Path

from hypothesis import HealthCheck, Phase, given, settings
from zetasql.api import CatalogBuilder, PreparedQuery
from zetasql.types import (
    AnalyzerOptions,
    LanguageFeature,
    LanguageOptions,
    ProductMode,
    ZetaSQLBuiltinFunctionOptions,
)

from scorewright.sql import check_script

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.cards import every_kind_of_term, small_card
from tests.strategies import models_with_rows


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--models", type=int, default=25)
    count = parser.parse_args().models
    language = LanguageOptions.maximum_features()
    language.product_mode = ProductMode.PRODUCT_EXTERNAL  # BigQuery's types, and no others
    language.enabled_language_features.append(LanguageFeature.FEATURE_COLLATION_SUPPORT)  # as in BigQuery
    functions = ZetaSQLBuiltinFunctionOptions(language_options=language)
    catalog = CatalogBuilder("empty").with_builtin_functions(functions).build()
    options = AnalyzerOptions(language_options=language)

    def mismatches(script):
        found = 0
        for statement in script.split(";\n")[:-1]:
            builder = (
                PreparedQuery.builder().set_sql(statement).set_analyzer_options(options).set_catalog(catalog)
            )
            with builder.prepare() as query:
                table = query.execute().content.table_data
                found += len(table.row) if table else 0
        return found

    results = [mismatches(check_script(model, "bigquery")) for model in (small_card(), every_kind_of_term())]

    @given(models_with_rows())
    @settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    def random_models(case):
        results.append(mismatches(check_script(case[0], "bigquery", case[1])))

    random_models()
    control = mismatches(check_script(small_card(), "bigquery").replace("<= 2500", "< 2500"))
    print(f"{len(results)} models, {sum(results)} mismatched rows. With one comparison changed: {control}.")
    sys.exit(any(results) or not control)


if __name__ == "__main__":
    main()
