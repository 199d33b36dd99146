"""Oil results sorted into fills."""

import polars as pl

from core.oil import series_starts
from warehouse.tables import facts

_PART = ("vehicle_id", "component")
_SAMPLE = (*_PART, "date", "oil_use")
col = pl.col


def oil_samples(results: pl.DataFrame) -> pl.DataFrame:
    """A fill ends at a recorded change, or where use on the oil falls. Without that use, the meter stands in."""
    if results.is_empty():
        return facts.OIL_SAMPLES.dtypes.to_frame()
    samples = (
        results.group_by(_SAMPLE).agg(col("meter").replace(0, None).max(), col("is_oil_changed").max()).sort(_SAMPLE)
    )
    use = samples.select(col("oil_use").forward_fill().over(_PART).fill_null(0)).to_series()
    is_first = pl.Series(series_starts(use.to_numpy(), samples["is_oil_changed"].fill_null(False).to_numpy()))
    filled_at = pl.when(col("is_oil_changed").shift()).then(col("meter").shift()).over(_PART)
    samples = samples.with_columns(
        fill=(is_first | pl.struct(_PART).is_first_distinct()).cum_sum(), filled_at=filled_at
    ).with_columns(
        fills_ago=col("fill").max().over(_PART) - col("fill"),
        use=pl.when(col("oil_use").count().over("fill") > 0)
        .then("oil_use")
        .otherwise((col("meter") - pl.coalesce(col("filled_at").first(), col("meter").min()).over("fill")).clip(0)),
    )
    values = results.group_by(*_SAMPLE, "analyte").agg(col("value").median())
    joined = values.join(samples, on=_SAMPLE, nulls_equal=True).with_columns(oil_use="use")
    return facts.OIL_SAMPLES.conform(joined).sort(*_PART, "analyte", "date", "oil_use")
