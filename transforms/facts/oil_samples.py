"""Oil results sorted into fills."""

import polars as pl

from core.oil import series_starts
from warehouse.queries import records as queries
from warehouse.tables import facts

_PART = ("vehicle_id", "component")
_SAMPLE = (*_PART, "date", "oil_use")
col = pl.col


def oil_samples(results: queries.OilResults) -> facts.OilSamples:
    """A fill ends at a recorded change, or where use on the oil falls. Without that use, the meter stands in."""
    if results.is_empty():
        return facts.OIL_SAMPLES.dtypes.to_frame()
    samples = _with_use(_with_fills(results))
    values = results.group_by(*_SAMPLE, "analyte").agg(col("value").median())
    joined = values.join(samples, on=_SAMPLE, nulls_equal=True).with_columns(oil_use="use")
    return facts.OIL_SAMPLES.conform(joined).sort(*_PART, "analyte", "date", "oil_use")


def _with_fills(results: pl.DataFrame) -> pl.DataFrame:
    """One row a sample, with the number of its `fill` and, after a change, the meter that it was `filled_at`."""
    samples = (
        results.group_by(_SAMPLE).agg(col("meter").replace(0, None).max(), col("is_oil_changed").max()).sort(_SAMPLE)
    )
    use = samples.select(col("oil_use").forward_fill().over(_PART).fill_null(0)).to_series()
    is_fresh_oil = pl.Series(series_starts(use.to_numpy(), samples["is_oil_changed"].fill_null(False).to_numpy()))
    return samples.with_columns(
        fill=(is_fresh_oil | pl.struct(_PART).is_first_distinct()).cum_sum(),
        filled_at=pl.when(col("is_oil_changed").shift()).then(col("meter").shift()).over(_PART),
    )


def _with_use(samples: pl.DataFrame) -> pl.DataFrame:
    has_stated_use = col("oil_use").count().over("fill") > 0
    meter_at_fill = pl.coalesce(col("filled_at").first(), col("meter").min()).over("fill")
    return samples.with_columns(
        fills_ago=col("fill").max().over(_PART) - col("fill"),
        use=pl.when(has_stated_use).then("oil_use").otherwise((col("meter") - meter_at_fill).clip(0)),
    )
