// The baseline: the package's default model as one would write it by hand for a single study.
// It is vectorised and on the log scale, and is sampled with NUTS's default settings.
data {
  real step;
  int n_cell, n_M, n_unmixed, n_cohort, n_reporting, n_release, n_spell, n_outcome, n_seen;
  int double_tagged, dispersed;
  array[n_cell] int M_of_cell, cohort_of_cell, first_cell;
  vector[n_cell] caught;
  real catch_cv;
  vector[n_cohort] abundance_median;
  vector[n_reporting] reporting_successes, reporting_failures;
  array[n_spell] int cell, rate, first_spell, reporting_of_spell;
  vector[n_spell] known_reporting, retention, shedding, liberty;
  array[n_release] int outcome_before, outcome_last;
  array[n_outcome] int spell_order;
  array[n_seen] int seen, release_of_seen;
  vector[n_seen] returned;
  vector[n_release] released, never;
}
transformed data {
  real catch_sd = sqrt(log1p(square(catch_cv)));
  vector[n_spell] kept = retention .* exp(-shedding .* liberty);
}
parameters {
  vector<lower=0>[n_M] M;
  vector<lower=0>[n_cell] F;
  vector<lower=0>[n_unmixed] F_unmixed;
  real<lower=0> F_mean;
  real<lower=0> F_unmixed_mean;
  vector<offset=log(abundance_median)>[n_cohort] log_recruits;
  vector<lower=0, upper=1>[n_reporting] reporting;
  vector<lower=1>[dispersed] dispersion;
}
transformed parameters {
  vector[n_cell] log_abundance;
  {
    vector[n_cell] loss = (F + M[M_of_cell]) * step;
    vector[n_cell] before = cumulative_sum(loss) - loss;
    log_abundance = log_recruits[cohort_of_cell] - before + before[first_cell];
  }
}
model {
  M ~ gamma(1.5, 2);
  F ~ gamma(1.2, 1.2 / F_mean);
  F_unmixed ~ exponential(1 / F_unmixed_mean);
  F_mean ~ lognormal(log(0.3), 1.5);
  F_unmixed_mean ~ lognormal(log(0.3), 1.5);
  log_recruits ~ normal(log(abundance_median), 3);
  reporting ~ beta(reporting_successes, reporting_failures);
  dispersion ~ lognormal(0, 1.5);

  vector[n_cell] Z = F + M[M_of_cell];
  caught ~ lognormal(log_abundance + log(F ./ Z .* -expm1(-Z * step)) - square(catch_sd) / 2, catch_sd);

  vector[n_spell] fishing = append_row(F, F_unmixed)[rate];
  vector[n_spell] total = fishing + M[M_of_cell[cell]];
  vector[n_spell] before = cumulative_sum(total * step) - total * step;
  vector[n_spell] lambda = n_reporting > 0 ? reporting[reporting_of_spell] : known_reporting;
  vector[n_spell] common = exp(before[first_spell] - before) .* fishing .* lambda;
  vector[n_spell] one = common .* kept .* -expm1(-(total + shedding) * step) ./ (total + shedding);
  vector[n_outcome] p;
  if (double_tagged) {
    vector[n_spell] hazard = total + 2 * shedding;
    vector[n_spell] both = common .* square(kept) .* -expm1(-hazard * step) ./ hazard;
    p = append_row(2 * (one - both), both)[spell_order];
  } else {
    p = one;
  }
  vector[n_outcome + 1] so_far = cumulative_sum(append_row(0, p));
  vector[n_release] p_never = 1 - (so_far[outcome_last] - so_far[outcome_before]);
  if (dispersed) {
    vector[n_release] alpha = released / (dispersion[1] - 1);
    vector[n_seen] part = alpha[release_of_seen] .* p[seen];
    target += sum(lgamma(returned + part) - lgamma(part));
    target += sum(lgamma(never + alpha .* p_never) - lgamma(alpha .* p_never)
                  + lgamma(alpha) - lgamma(released + alpha));
  } else {
    target += dot_product(returned, log(p[seen])) + dot_product(never, log(p_never));
  }
}
