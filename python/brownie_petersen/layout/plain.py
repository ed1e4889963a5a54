"""The data of `stan/plain.stan`, and the way back from its draws to the layout's labels."""

from typing import Any

import numpy as np

from brownie_petersen.dynamics.indexes import no_refs
from brownie_petersen.layout.beyond_plain import require_plain
from brownie_petersen.layout.layout import Layout
from brownie_petersen.model.quantities import NOISE
from brownie_petersen.observations.returns.noise import FACTOR
from brownie_petersen.tables.rows import Array, Rows, sum_by

_RENAMED = {"abundance": "first_abundance"}


class Plain:
    """The plain program's view of a layout. Indexes count from 0 here, and from 1 in Stan."""

    def __init__(self, layout: Layout) -> None:
        require_plain(layout)
        self.layout, tidy = layout, layout.tidy
        ages = tidy.cells["age" if tidy.has_ages else "time"]
        self.cohort, self.age = tidy.cohorts[1], tidy.grid.periods(ages - ages.min())
        self.shape = (self.cohort.max() + 1, self.age.max() + 1)
        self.names = layout.each_parameter([_RENAMED.get(g.name, g.name) for g in layout.groups])
        """The plain program's name for each of the layout's parameters."""

        # The level of each entry of the fast program's `value`, as the function `at` reads it.
        self.known = layout.data["fixed"]
        nth = [np.sum(self.names[: at + 1] == name) for at, name in enumerate(self.names)]
        self.level = np.append(-1 - np.arange(len(self.known)), nth).astype(int)
        self.level_of_zero = -1 - np.flatnonzero(self.known == 0)[0]

    def data(self) -> dict[str, Any]:
        return self._population() | self._releases() | self._evidence() | self._priors()

    def _rows(self, kind: str, *columns: str) -> Rows:
        """One kind of data; with none, these columns are empty."""
        return self.layout.kinds[kind].rows or no_refs(*columns)

    def _levels(self, name: str) -> Array:
        """From the fast program's data `<name>_at`, if it has them."""
        return np.asarray(self.level[self.layout.data.get(f"{name}_at", np.arange(0)) - 1])

    def _by_cell(self, values: Array, cells: Array, elsewhere: float) -> Array:
        table = np.full(self.shape, elsewhere)
        table[self.cohort[cells], self.age[cells]] = values
        return table

    def _population(self) -> dict[str, Any]:
        catch, every = self._rows("catch", "catch", "sd", "cell"), np.arange(len(self.age))
        # A catch with an sd has a known CV of its own.
        has_sd = catch["sd"] > 0
        known = np.append(self.known, (catch["sd"] / catch["catch"])[has_sd])
        cv = np.where(has_sd, -len(self.known) - np.cumsum(has_sd), self._levels("catch_cv"))
        bias, zero = self._levels("catch_bias"), self.level_of_zero
        return {
            "step": self.layout.tidy.grid.step,
            "n_cohort": int(self.shape[0]),
            "n_age": int(self.shape[1]),
            "first_age": self.age[self.layout.data["first_cell"] - 1] + 1,
            "caught": self._by_cell(catch["catch"], catch["cell"], 0.0),
            "n_known": len(known),
            "known": known,
            "first_abundance_level": self._levels("recruitment"),
            "M_level": self._by_cell(self._levels("M"), every, zero),
            "F_level": self._by_cell(self._levels("F"), every, zero),
            "catch_cv_level": self._by_cell(cv, catch["cell"], zero),
            "catch_bias_level": self._by_cell(bias, catch["cell"], zero),
        }

    def _releases(self) -> dict[str, Any]:
        returns, periods = self.layout.returns, self.layout.tidy.periods
        releases, outcomes, events = returns.releases, returns.rows, returns.noise.events
        first = events.rows["first"]  # one release of each event
        cell = periods["cell"][periods["period"] == 0][first]
        tags_left = outcomes.get("tags_left", np.nan)
        is_counted = sum_by(outcomes["release"], tags_left > 0, len(releases)) > 0

        shape = (len(releases), self.shape[1])
        returned = np.zeros((*shape, 2))
        both = (tags_left == 2).astype(int)
        returned[outcomes["release"], outcomes["period"], both] = outcomes["returned"]
        F_unmixed, reporting = np.full((2, *shape), self.level_of_zero)
        unmixed = periods.take(~returns.mixing.is_mixed(periods))
        F_unmixed[unmixed["release"], unmixed["period"]] = self._levels("F_unmixed")
        rates = self.layout.reporting_rates
        rate = rates.find(periods, rates.present(["cell", "tag_type"]))  # -1 in a closed cell
        levels = np.append(self.level[rates["at"]], self.level_of_zero)
        reporting[periods["release"], periods["period"]] = levels[rate]

        noise = {
            f"{name}_level": self.level[returns.values.positions[returns.noise.settings[name]]]
            for name in NOISE
        }
        return noise | {
            "n_event": len(first),
            "cohort": self.cohort[cell] + 1,
            "release_age": self.age[cell] + 1,
            "n_period": np.bincount(periods["release"])[first],
            "mixing": returns.mixing.of_release[first],
            "n_release": len(releases),
            "event": events.of_release + 1,
            "tags": releases.get("tags", 1).astype(int),
            "tags_are_counted": is_counted.astype(int),
            "released": releases["released"],
            "returned": returned,
            "pools_tags_left": int("tags_left" not in events.cells),
            "F_unmixed_level": F_unmixed,
            "reporting_level": reporting,
        }

    def _evidence(self) -> dict[str, Any]:
        """Seeding trials, and double-tagged fish. Those fish's levels follow the releases'."""
        trials = self._rows("seeding", "seeded", "reported")
        doubles = self._rows("double_tags", "liberty", "size", "both_tags")
        data = {
            "n_trial": len(trials),
            "seeded": trials["seeded"],
            "reported": trials["reported"],
            "trial_level": self._levels("trial_chance"),
            "n_double": len(doubles),
            "liberty": doubles["liberty"],
            "with_tags_left": np.c_[doubles["size"] - doubles["both_tags"], doubles["both_tags"]],
        }
        for name in ("retention", "shedding"):
            of_releases = self._levels(name)[: len(self.layout.returns.releases)]
            data[f"{name}_level"] = np.append(of_releases, self._levels(f"double_{name}"))
        return data

    def _priors(self) -> dict[str, Any]:
        priors = self.layout.each_parameter([group.prior for group in self.layout.groups])
        medians = [prior._centre for prior in priors[self.names == "first_abundance"]]
        data: dict[str, Any] = {"first_abundance_prior": np.array(medians)}
        for name in ("reporting", "retention", "shedding"):
            own = np.reshape([prior._density[1:] for prior in priors[self.names == name]], (-1, 2))
            if name == "shedding":  # from a gamma's mean to its rate
                own[:, 1] = own[:, 0] / own[:, 1]
            data |= {f"n_{name}": len(own), f"{name}_prior": own}
        return data

    def parameters(self, outputs: dict[str, Array]) -> dict[str, Array]:
        """The plain program's parameters, from the fast one's outputs."""
        values = outputs["value"][len(self.known) :][: len(self.names)]
        return {name: values[self.names == name] for name in set(self.names)}

    def outputs(self, draws: dict[str, Array]) -> dict[str, Array]:
        """The fast program's outputs, for as far as the plain one's draws give them; else NaN.

        Each variable that is used is taken out of `draws`. An edited program may have others.
        """
        leading = next(iter(draws.values())).shape[:2]
        data, noise = self.layout.data, self.layout.returns.noise

        def taken(name: str, *shape: int) -> Array:
            has_it = name in draws and draws[name].shape[2:] == shape
            return draws.pop(name) if has_it else np.full((*leading, *shape), np.nan)

        value = np.empty((*leading, data["n_value"]))
        value[..., : len(self.known)] = self.known
        for name in set(self.names):
            own = len(self.known) + np.flatnonzero(self.names == name)
            value[..., own] = taken(name, len(own))
        factors = self.layout.returns.values.positions[noise.settings[FACTOR]]
        value[..., factors[noise.has_factor]] = taken(FACTOR, len(factors))[..., noise.has_factor]

        outputs = {name: value[..., data[f"{name}_at"] - 1] for name in ("M", "F", "F_unmixed")}
        for name in ("M_at_age", "F_at_age", "abundance", "exploitation", "survival"):
            outputs[name] = taken(name, *self.shape)[..., self.cohort, self.age]
        terms, catch = [], self._rows("catch", "cell")["cell"]
        of_cells = taken("log_lik_catch", *self.shape)[..., self.cohort[catch], self.age[catch]]
        for kind in self.layout.in_likelihood:
            is_catch = kind.name == "catch"
            terms.append(of_cells if is_catch else taken(f"log_lik_{kind.name}", len(kind.terms)))
        return outputs | {"value": value, "log_likelihood": np.concatenate(terms, axis=-1)}
