"""Make a universe's data stationary once it is screened, in the folder of that run."""

from dataclasses import dataclass
from pathlib import Path

from stationscreen.jobs.stationarizing import read_recipes, stationarize_panel
from stationscreen.model.panel import Panel
from stationscreen.options.cluster import ClusterOptions
from stationscreen.options.settings import Settings
from stationscreen.options.stationarizing import FRED_MD, StationarizeOptions
from stationscreen.recipes.book import RecipeBook
from stationscreen.recipes.result import FilteredPanel, Outputs
from stationscreen.support.errors import InputError

_DATA = "stationary.parquet"


@dataclass(frozen=True)
class Stationarizing:
    """What the key `stationarize` asks for. With neither field, each run fits its own recipes."""

    recipes: Path | None = None
    uses_codes: bool = False

    @classmethod
    def of(cls, value: object, config: Path, settings: Settings) -> "Stationarizing | None":
        if value is False:
            return None
        if settings.frequency:
            raise InputError("stationarize keeps the input's dates, so frequency cannot apply")
        if value is True or value == FRED_MD:
            return cls(uses_codes=value == FRED_MD)
        if not isinstance(value, str) or not value.lower().endswith(".toml"):
            raise InputError(f"stationarize takes true, '{FRED_MD}' or a .toml file of recipes")
        return cls(config.absolute().parent / Path(value).expanduser())

    def is_done_in(self, folder: Path) -> bool:
        """Not if the last attempt failed, nor if the recipes were edited since."""
        if not (data := folder / _DATA).exists():
            return False
        if not self.recipes:
            return True
        return self.recipes.exists() and self.recipes.stat().st_mtime <= data.stat().st_mtime

    def write(
        self, panel: Panel, settings: Settings, cluster: ClusterOptions, folder: Path
    ) -> FilteredPanel:
        """Recipes are fitted to the dates that were screened."""
        options = StationarizeOptions(
            **settings.model_dump(include={*StationarizeOptions.model_fields})
        )
        given = RecipeBook.of_codes(panel) if self.uses_codes else None
        if self.recipes:
            given = read_recipes(self.recipes)
        made = stationarize_panel(panel, options, cluster, given=given)
        Outputs.beside(folder / _DATA).write(made)
        return made
