// Reads: the rates.  Defines: each exposure's hazard, duration and loss; and the survivors, S.
vector[n_rate] F_tagged = append_row(F, F_unmixed);
vector[n_rate] F_released_tagged = append_row(F_released, F_released_unmixed);
vector[n_rate] M_tagged = M[cell_of_rate];
vector[n_tag_cohort] tag_survival = value[tag_survival_at];
vector[n_tag_cohort] tag_induced_mortality = value[tag_mortality_at];
vector[n_tag_cohort] xi = value[retention_at];
vector[n_tag_cohort] Omega = value[shedding_at];

// W + n Omega, for a fish that keeps n tags: W = F + F' + M + tag-induced mortality
vector[n_rate] fishing = F_tagged + F_released_tagged;
vector[n_exposure] hazard
  = (is_survival_recovery ? M_tagged : fishing + M_tagged)[rate_of_exposure]
    + (tag_induced_mortality + tags_kept .* Omega)[cohort_of_exposure];
#include parts/let_go/hazard.stan
vector[n_exposure] duration = mean_duration;
#include parts/release_dates/duration.stan
vector[n_exposure] loss = hazard .* duration;

// S_n(j) = tag survival xi^n exp(-sum_{i<j} (W_i + n Omega) step_i)
vector[n_tag_cohort] start = tag_survival .* pow(xi, tags_kept);
#include parts/let_go/start.stan
vector[n_tag_cohort_state] S;
if (!tags_move) {
  vector[n_tag_cell] loss_in_cell = loss[exposure_of_tag_cell];
  S = survivors(start, loss_in_cell, first_tag_cell, cohort_of_tag_cell);
}
#include parts/regions/tags.stan
