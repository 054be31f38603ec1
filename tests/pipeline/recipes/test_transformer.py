import pickle
import subprocess
import sys

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline

from stationscreen import InputError, Stationarizer


@pytest.fixture
def features(levels):
    return levels[["steady", "twice"]]


@pytest.mark.parametrize("form", [lambda x: x, np.asarray], ids=["frame", "array"])
def test_a_pipeline_learns_from_the_filtered_series(features, form):
    target = features["twice"].diff().diff().fillna(0)
    model = make_pipeline(Stationarizer("levels", workers=1), SimpleImputer(), LinearRegression())
    scores = cross_val_score(model, form(features), target, cv=TimeSeriesSplit(2))
    assert scores.min() > 0.999  # so even the first test rows had their past


def test_it_inverts_is_cloned_and_is_pickled(features):
    steps = make_pipeline(Stationarizer(workers=1)).set_output(transform="pandas")
    steps = clone(steps).set_params(stationarizer__values="levels").fit(features[:300])
    steps, test = pickle.loads(pickle.dumps(steps)), features[300:]
    filtered = steps.transform(test)
    assert filtered.index.equals(test.index)
    assert list(steps.get_feature_names_out()) == list(test.columns)
    np.testing.assert_allclose(steps.inverse_transform(filtered), test)
    with pytest.raises(InputError, match="have no dates"):  # which its trends and cycles need
        steps.inverse_transform(filtered.to_numpy())
    with pytest.raises(InputError, match="in that order"):
        steps.transform(test[["twice", "steady"]])


def test_misuse(features):
    with pytest.raises(InputError, match="do not shuffle"):
        Stationarizer().fit(features.sample(frac=1, random_state=0))
    with pytest.raises(InputError, match="table of numbers"):
        Stationarizer().fit(features.reset_index())
    with pytest.raises(InputError, match="not fitted"):
        Stationarizer().transform(features)


def test_scikit_learn_is_no_dependency():
    code = (
        "import sys, stationscreen; stationscreen.Stationarizer(); print('sklearn' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
