"""`stationarize` as a transformer for scikit-learn, which only its own hook here imports."""

from dataclasses import dataclass, fields
from os import PathLike
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.api.stationarizing import Stationarized, stationarize
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing


@dataclass(eq=False)
class Stationarizer:
    """Fits recipes to a training set, and carries them on to the rows that follow it.

    The parameters are those of `stationarize`. Rows are dates, in order, and columns are series.
    The first rows of the training set come out as NaN, so put an imputer before a model that
    cannot take those.

    Attributes
    ----------
    made_ : Stationarized
        What `fit` made, with its ``recipes``.

    Examples
    --------
    >>> from sklearn.impute import SimpleImputer
    >>> from sklearn.linear_model import Ridge
    >>> from sklearn.pipeline import make_pipeline
    >>> import stationscreen
    >>> prices = stationscreen.read_panel("data/sp500_sample_weekly.csv").frame[["KO", "PG"]]
    >>> target = prices["KO"].pct_change().shift(-1)
    >>> model = make_pipeline(stationscreen.Stationarizer(), SimpleImputer(), Ridge())
    >>> model.fit(prices.loc[:"2021"], target.loc[:"2021"]).predict(prices.loc["2022":]).shape
    (52,)
    """

    values: str | None = None
    recipes: str | PathLike[str] | None = None
    seed: int | None = None
    workers: int | None = None

    def fit(self, X: Any, y: object = None) -> Self:
        frame = _as_frame(X)
        self.made_: Stationarized = stationarize(frame, **self.get_params())
        self.n_features_in_ = frame.shape[1]
        self._names = list(frame.columns)
        return self

    def transform(self, X: Any) -> Any:
        frame = self._as_fitted(X)
        return self._like(X, self.made_.apply(frame))

    def fit_transform(self, X: Any, y: object = None) -> Any:
        return self._like(X, self.fit(X).made_.frame)

    def inverse_transform(self, X: Any) -> Any:
        frame = self._as_fitted(X)
        return self._like(X, self.made_.invert(frame))

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        return np.array(self._names if input_features is None else input_features, object)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def set_params(self, **params: Any) -> Self:
        if unknown := params.keys() - self.get_params().keys():
            raise InputError(f"Stationarizer has no parameter {listing(sorted(unknown))}")
        vars(self).update(params)
        return self

    def set_output(self, *, transform: str | None = None) -> Self:
        """With "pandas", arrays too come out as DataFrames."""
        if transform not in (None, "default", "pandas"):
            raise InputError(f"the output can be 'default' or 'pandas', not {transform!r}")
        if transform:
            self._sklearn_output_config = {"transform": transform}  # which `clone` copies
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "made_")

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags, TransformerTags

        return Tags(
            estimator_type=None,
            target_tags=TargetTags(required=False),
            transformer_tags=TransformerTags(),
            input_tags=InputTags(allow_nan=True),
        )

    def _as_fitted(self, data: Any) -> pd.DataFrame:
        if not self.__sklearn_is_fitted__():
            raise InputError("this Stationarizer is not fitted yet: call fit first")
        frame = _as_frame(data)
        if frame.shape[1] != self.n_features_in_:
            raise InputError(f"expected {self.n_features_in_} series, not {frame.shape[1]}")
        if not isinstance(data, pd.DataFrame):
            return frame.set_axis(self._names, axis="columns")
        if list(frame.columns) != self._names:
            raise InputError(f"expected the columns {listing(self._names)}, in that order")
        return frame

    def _like(self, given: Any, result: pd.DataFrame) -> Any:
        if isinstance(given, pd.DataFrame):
            return pd.DataFrame(result.to_numpy(), given.index, given.columns)
        wants_frame = getattr(self, "_sklearn_output_config", {}).get("transform") == "pandas"
        return result if wants_frame else result.to_numpy(copy=True)


def _as_frame(data: Any) -> pd.DataFrame:
    """Rows must come back as they were given, or they would no longer match their targets."""
    try:
        frame = (data if isinstance(data, pd.DataFrame) else pd.DataFrame(np.asarray(data))).astype(
            float
        )
    except (TypeError, ValueError):
        raise InputError("X must be a table of numbers, with any dates in its index") from None
    if not (frame.index.is_monotonic_increasing and frame.index.is_unique):
        raise InputError("the rows must be in the order of time, each once: do not shuffle them")
    return frame.rename(columns=str)
