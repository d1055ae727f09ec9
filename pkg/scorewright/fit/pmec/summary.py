"""The factor analysis behind a model, as tables to read."""

import html
import textwrap
from dataclasses import dataclass

import pandas as pd

from scorewright.fit.pmec.diagnostics import VIF_LIMIT
from scorewright.model import Model
from scorewright.model.display import printable

_WIDTH = 100


@dataclass(frozen=True)
class Summary:
    """The figures of the whole factor analysis, of each concept and of each attribute."""

    statistics: pd.Series
    concepts: pd.DataFrame
    attributes: pd.DataFrame
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        def lines(table: pd.DataFrame) -> list[str]:
            shown = table.rename(index=printable)
            return shown.to_string(float_format="{:.3f}".format, na_rep="", index_names=False).split("\n")

        header, *rows = lines(self.attributes.drop(columns="concept"))
        body, last = [f"  {header}"], None
        for row, (attribute, concept) in zip(rows, self.attributes["concept"].items(), strict=True):
            alone = concept == attribute and self.concepts["attributes"][concept] == 1
            heading = "On their own" if alone else printable(concept)
            body += [heading, f"  {row}"] if heading != last else [f"  {row}"]
            last = heading
        notes = (textwrap.fill(printable(note), _WIDTH) for note in self.notes)
        return "\n".join([*lines(self.concepts), "", *body, "", *notes])

    def _repr_html_(self) -> str:
        tables = (
            t.to_html(float_format="{:.3f}".format, na_rep="") for t in (self.concepts, self.attributes)
        )
        notes = (f"<p>{html.escape(note)}</p>" for note in self.notes)
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join([*tables, *notes])}</div>'


def summarize(model: Model) -> Summary:
    """Lay out what PMEC recorded in its model's provenance."""
    details = model.provenance.details
    found = pd.Series(dict(details["factor_analysis"]), dtype=float)
    concepts = (
        pd.DataFrame(dict(details["concepts"]))
        .astype({"vif": float, "joint_vif": float})
        .set_index("concept")
    )
    attributes = pd.DataFrame(dict(details["attributes"])).astype({"kmo": float, "residual_vif": float})
    rank = attributes["concept"].map({name: i for i, name in enumerate(concepts.index)})
    attributes = attributes.loc[rank.sort_values(kind="stable").index].set_index("attribute")
    high = [int((vifs >= VIF_LIMIT).sum()) for vifs in (concepts["joint_vif"], attributes["residual_vif"])]
    notes = (
        f"Factors: {found['factors']:.0f}, which explain {found['variance_explained']:.1%} of the variance. "
        f"The correlations left over have a root mean square of {found['residual_rms']:.3f}.",
        f"KMO: {found['kmo']:.3f}. Bartlett's test of sphericity: chi-squared {found['bartlett_chi2']:,.1f} "
        f"on {found['bartlett_df']:,.0f} degrees of freedom, p = {found['bartlett_p']:.3g}.",
        f"VIFs below {VIF_LIMIT:g} among factors and residuals: "
        + (f"not met, by {high[0]} of the factors and {high[1]} of the residuals." if any(high) else "met."),
        *(
            f"The communality of {name!r} is above 1 (a Heywood case): read its loadings with care."
            for name in attributes.index[attributes["communality"] > 1.0005]
        ),
        *(f"Warning: {warning}" for warning in model.provenance.warnings),
    )
    return Summary(found, concepts, attributes, notes)
