"""Small PMML documents, as another tool might write them."""

X = '<DataField name="x" optype="continuous" dataType="double"/>'
Y = '<DataField name="y" optype="continuous" dataType="double"/>'
S = '<DataField name="s" optype="categorical" dataType="string"/>'
TRUE = "<True/>"


def simple(field, operator, value=None):
    stated = "" if value is None else f' value="{value}"'
    return f'<SimplePredicate field="{field}" operator="{operator}"{stated}/>'


def compound(operator, *parts):
    return f'<CompoundPredicate booleanOperator="{operator}">{"".join(parts)}</CompoundPredicate>'


def among(field, array, operator="isIn"):
    return (
        f'<SimpleSetPredicate field="{field}" booleanOperator="{operator}">'
        f'<Array type="string">{array}</Array></SimpleSetPredicate>'
    )


def call(function, *parts):
    def argument(part):
        if not isinstance(part, str):
            return f"<Constant>{part}</Constant>"
        return part if part.startswith("<") else f'<FieldRef field="{part}"/>'

    return f'<Apply function="{function}">{"".join(map(argument, parts))}</Apply>'


def attribute(predicate, points, more=""):
    if isinstance(points, str):
        return f"<Attribute {more}>{predicate}<ComplexPartialScore>{points}</ComplexPartialScore></Attribute>"
    return f'<Attribute partialScore="{points}" {more}>{predicate}</Attribute>'


def characteristic(*attributes, more='name="c"'):
    return f"<Characteristic {more}>{''.join(attribute(*a) for a in attributes)}</Characteristic>"


def document(body, data=X + Y + S, mining=None, card='useReasonCodes="false"', inside="", version="4_4"):
    """`mining` gives the attributes of each MiningField, by name."""
    names = [part.split('"')[0] for part in data.split('<DataField name="')[1:]]
    schema = "".join(f'<MiningField name="{name}" {(mining or {}).get(name, "")}/>' for name in names)
    return (
        f'<PMML xmlns="http://www.dmg.org/PMML-{version}" version="{version.replace("_", ".")}"><Header/>'
        f'<DataDictionary>{data}</DataDictionary><Scorecard functionName="regression" {card}>'
        f"<MiningSchema>{schema}</MiningSchema>{inside}<Characteristics>{body}</Characteristics>"
        "</Scorecard></PMML>"
    )
