"""Monte Carlo studies: the papers' own, and those of the robust calibration."""

from stationscreen.studies import (
    calibration,
    diagnosis,
    discovery,
    kapetanios,
    koutris,
    levels,
    lima_neri,
    monitoring,
    peers,
    stationarizing,
)
from stationscreen.studies.harness import Study

STUDIES: dict[str, Study] = {
    study.name: study
    for study in (
        kapetanios.STUDY,
        lima_neri.STUDY,
        koutris.STUDY,
        calibration.STUDY,
        discovery.STUDY,
        peers.STUDY,
        diagnosis.STUDY,
        levels.STUDY,
        monitoring.STUDY,
        stationarizing.STUDY,
    )
}
