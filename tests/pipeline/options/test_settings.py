import datetime

import pytest

from stationscreen import InputError, screen
from stationscreen.options.presets import PRESETS
from stationscreen.options.settings import Settings
from stationscreen_core.methods.registry import METHODS


def test_by_default_every_test_runs_under_both_calibrations_until_it_can_stop():
    settings = Settings.resolve()
    assert list(settings.tests) == list(METHODS)
    assert settings.calibrations == ["paper", "robust"]
    assert (settings.sampling.pause_level, settings.sampling.sequential) == (0.05, True)


@pytest.mark.parametrize("name", ["reps", "max_reps", "workers"])
def test_absurd_counts_are_refused(name):
    with pytest.raises(InputError, match=f"{name}.*less than or equal"):
        screen([[0.0]], **{name: 10**10})


@pytest.mark.parametrize("preset", PRESETS)
def test_settings_survive_json(preset):
    options = {"perron": {"date": "2008-09"}} if preset == "unit-roots" else None
    settings = Settings.resolve({"preset": preset, "start": "2001", "options": options})
    assert Settings.model_validate_json(settings.model_dump_json()) == settings
    assert Settings.resolve(settings.model_dump(mode="json")) == settings


def test_later_layers_win_and_none_is_passed_over():
    settings = Settings.resolve(
        {"preset": "kapetanios", "alpha": 0.1, "seed": 3}, {"alpha": 0.01, "seed": None}
    )
    assert (settings.alpha, settings.seed, settings.reps) == (0.01, 3, 149)


def test_asking_for_the_stopping_rule_overrides_a_presets_replicates():
    sampling = Settings.resolve({"preset": "kapetanios", "max_reps": 500}).sampling
    assert (sampling.limit, sampling.sequential) == (500, True)


def test_options_merge_with_the_presets_and_are_read_from_text():
    settings = Settings.resolve(
        {"preset": "lima-neri", "tests": "kpss, adf", "options": {"kpss": {"lags": "4"}}}
    )
    assert settings.tests == {"kpss": {"lags": 4, "bootstrap": "iid"}, "adf": {}}


def test_a_year_or_month_covers_all_its_days():
    settings = Settings.resolve({"start": 1930, "end": "2000-02"})
    assert (settings.start, settings.end) == (datetime.date(1930, 1, 1), datetime.date(2000, 2, 29))


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        ({"tests": "kps"}, "Did you mean 'kpss'"),
        ({"tests": []}, "at least one"),
        ({"tests": 3}, "at least one"),
        ({"tests": {"adf": 3}}, "options of adf"),
        ({"tests": {"adf": {"lag": 1}}}, "Did you mean 'lags'"),
        ({"tests": {"adf": {"lags": -1}}}, "adf.lags = -1"),
        ({"tests": {"kpss": {"lags": "many"}}}, "kpss.lags = 'many'"),
        ({"tests": {"perron": {"date": "soon"}}}, "perron.date = 'soon': should be a date"),
        ({"tests": "kpss", "options": {"adf": {"lags": 1}}}, "adf, which is not among"),
        ({"preset": "kapetanos"}, "Did you mean 'kapetanios'"),
        ({"preset": ["kapetanios"]}, "unknown preset"),
        ({"alfa": 0.1}, "Did you mean 'alpha'"),
        ({"alpha": 5}, "alpha = 5"),
        ({"alpha": float("nan")}, "alpha = nan"),
        ({"reps": 0}, "reps = 0"),
        ({"start": "01/02/2003"}, "should be a date"),
        ({"start": "2005", "end": "2004"}, "is after"),
    ],
)
def test_a_mistake_is_named(layer, message):
    with pytest.raises(InputError, match=message):
        Settings.resolve(layer)
