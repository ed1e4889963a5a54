"""Each kind of data, from its columns to its likelihood; and the registry of a study's tables."""

from brownie_petersen.observations.age_readings import AgeReadings
from brownie_petersen.observations.archival import Archival
from brownie_petersen.observations.catch import Catch
from brownie_petersen.observations.double_tags import DoubleTags
from brownie_petersen.observations.holding import Holding
from brownie_petersen.observations.indices import Indices
from brownie_petersen.observations.length_samples import LengthSamples
from brownie_petersen.observations.popups import Popups
from brownie_petersen.observations.recapture_lengths import RecaptureLengths
from brownie_petersen.observations.returns import Returns
from brownie_petersen.observations.scanned import Scanned
from brownie_petersen.observations.seeding import Seeding
from brownie_petersen.study.conditions import AgeingError, FishingEffort, Releases, ReportingRates
from brownie_petersen.study.study import register

register(Releases, Returns, Catch, ReportingRates, Seeding, DoubleTags, FishingEffort, Archival)
register(LengthSamples, RecaptureLengths, AgeReadings, AgeingError)
register(Scanned, Indices, Holding, Popups)
