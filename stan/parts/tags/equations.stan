// ---- Brownie: the tagged fish. Until they mix, they meet F* in place of F.
// Reads: value, M, F, F_released and delta.  Defines: F_unmixed, F_released_unmixed, the share of
// the catch that is reported, delta_lambda, and each outcome's return_probability.
vector[n_unmixed] F_unmixed = before_mixing(value[F_unmixed_at], F, base_of_unmixed);
vector[n_unmixed] F_released_unmixed
  = before_mixing(value[F_released_unmixed_at], F_released, base_of_released_unmixed);
vector[n_reporting_cell * (n_reporting_fishery + 1)] delta_lambda
  = share_reported(delta[share_of_reporting_cell], value[reporting_at],
                   n_reporting_cell, n_reporting_fishery);
vector[n_outcome] return_probability;
#include parts/archival/declarations.stan
{
  #include parts/tags/survival.stan

  #include parts/tags/recovery.stan
  #include parts/archival/tracks.stan
}

// Returns that were raised for non-reporting are fitted as they were seen.
if (is_raised) {
  return_probability = return_probability ./ raised_by;
}
#include parts/noise/factors.stan
#include parts/regions/given_recapture.stan
