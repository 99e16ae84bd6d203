"""Numbers with a decimal point or comma, and with or without a mark between thousands."""

import polars as pl

_DOUBTFUL = r"[^0-9.-]|^-?[1-9][0-9]{0,2}(\.[0-9]{3})+$|[0-9]{300}"


def plain_numbers(text: pl.Series) -> pl.Series | None:
    """The quick reading of a column with only digits, points and signs, if no point could part thousands."""
    return None if text.str.contains(_DOUBTFUL).any() else text.cast(pl.Float64, strict=False)


def parse_numbers(text: pl.Series, decimal: str) -> pl.Series:
    """Null where the text is no finite number with this decimal mark."""
    group = "," if decimal == "." else "."
    plain = text if decimal == "." else text.str.replace_many([".", ","], ["_", "."])
    values = plain.cast(pl.Float64, strict=False)
    if (values.is_null() & (text != "")).any():
        text = text.str.replace_all("[−–]", "-")
        grouped = rf"^[-+]?[1-9]\d{{0,2}}(([{group}]\d{{3}})+|([\s'’]\d{{3}})+)([{decimal}]\d*)?$"
        text = text.str.replace_all(rf"[{group}\s'’]", "").zip_with(
            text.str.contains(grouped), text.str.replace_all(group, "_", literal=True)
        )
        values = text.str.replace(decimal, ".", literal=True).cast(pl.Float64, strict=False)
    return values.set(~values.is_finite().fill_null(True), None)


def number_readings(text: pl.Series) -> dict[str, pl.Series]:
    point = parse_numbers(text, ".")
    marked = text.str.contains("[.,]").any()
    return {".": point, ",": parse_numbers(text, ",") if marked else point}
