"""Numbers as a CSV file spells them: decimal commas, thousands separators and currency signs."""

import pyarrow as pa
import pyarrow.compute as pc

from scorewright.model.columns import NO_NUMBER, BadValue, Raw

_SPACES = r" \x{a0}\x{202f}\x{2009}"
_CURRENCY = "$€£¥"


def plain_numbers(text: Raw, decimal: str | None, delimiter: str) -> tuple[Raw, str | None]:
    """Respell the formatted numbers in a text column as plain ones, and leave other values as they are.

    Also give one value that changed, if any did. Where `decimal` is not known, a value such as "1,234" is
    refused, and so is "1.234" in a file with semicolons.
    """
    if (decimal == "." or (decimal is None and delimiter != ";")) and _is_plain(text):
        return text, None
    if decimal is None:
        either = r"^\D*[1-9]\d{0,2}" + ("[.,]" if delimiter == ";" else ",") + r"\d{3}\D*$"
        _refuse(text, either, "It can be read two ways. Name the decimal mark: --decimal . or --decimal ,")
    if decimal == ",":
        _refuse(
            text,
            r"^\s*[-+]?(\d*\.(\d{1,2}|\d{4,})|(0|\d{4,})\.\d+)([eE][-+]?\d+)?\s*$",
            "The file's decimal mark is a comma. Correct the value, or give --decimal .",
        )
    mark, other = (",", r"\.") if decimal == "," else (r"\.", ",")
    signs, separator = f"[{_CURRENCY}{_SPACES}]*", f"[{other}'’{_SPACES}]"  # noqa: RUF001
    number = rf"(\d+|[1-9]\d{{0,2}}({separator}\d{{3}})+)({mark}\d+)?([eE][-+]?\d+)?"
    formatted = pc.match_substring_regex(text, rf"^{signs}[-+\x{{2212}}]?{signs}{number}{signs}$")
    plain = pc.replace_substring_regex(text, f"[{_CURRENCY}]|{separator}", "")
    plain = pc.replace_substring(pc.replace_substring(plain, ",", "."), "\u2212", "-")
    plain = pc.if_else(formatted, plain, text)
    changed = pc.index(pc.not_equal(pc.utf8_trim_whitespace(plain), pc.utf8_trim_whitespace(text)), True)
    return plain, None if changed.as_py() < 0 else text[changed.as_py()].as_py()


def as_doubles(text: Raw) -> Raw | None:
    """Give plainly spelled numbers as doubles, or None if any value is neither a number nor missing."""
    try:
        return text.cast(pa.float64())
    except pa.ArrowInvalid:
        words = pc.utf8_lower(pc.utf8_trim_whitespace(text))
    try:
        return pc.if_else(pc.is_in(words, pa.array(NO_NUMBER)), None, words).cast(pa.float64())
    except pa.ArrowInvalid:
        return None


def _is_plain(text: Raw) -> bool:
    return not pc.any(pc.match_substring_regex(text, r"[^-+.0-9eE]")).as_py()


def _refuse(text: Raw, pattern: str, remedy: str) -> None:
    position = pc.index(pc.match_substring_regex(text, pattern), True).as_py()
    if position >= 0:
        raise BadValue(position, text[position].as_py(), remedy)
