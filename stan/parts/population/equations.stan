// ---- Petersen: the population.
// Reads: value.  Defines, for each cell: M, F, F_released, Z, abundance and exploitation; and
// delta, each fishery's share of F.
vector[n_cell] M = is_survival_recovery ? -log(value[M_at]) / step : value[M_at];
vector[n_share_cell * n_fishery] weight = value[share_weight_at];
vector[n_cell] F = F_is_by_fishery
  ? sum_of_parts(weight, n_share_cell, n_fishery)[F_at] : value[F_at];
vector[n_cell] F_released = value[F_released_at];
vector[n_share_cell * n_fishery] delta = shares_of(weight, n_share_cell, n_fishery);

// Z = F + h F' + M, where h is the share that dies after being let go
vector[n_cell] F_adjusted = F + value[release_mortality_at] .* F_released;
vector[n_cell] Z = is_survival_recovery ? M : F_adjusted + M;

#include parts/regions/movement.stan
// P[a + step] = P[a] exp(-Z step)
vector[n_cell] abundance;
{
  vector[n_cohort] recruitment = value[recruitment_at];
  vector[n_cell] loss = Z * step;
  if (cohorts_are_closed) {
    abundance = survivors(recruitment, loss, first_cell, cohort_of_cell);
  }
  #include parts/regions/abundance.stan
  #include parts/plus_group/abundance.stan
}

// u = F / Z (1 - exp(-Z step)); a pulse is over before M acts
vector[n_cell] exploitation;
{
  vector[n_cell] competing = pulse ? F_adjusted : Z;
  vector[n_cell] whole_period = rep_vector(step, n_cell);
  exploitation = baranov(F, competing, whole_period);
}
#include parts/lengths/population.stan
