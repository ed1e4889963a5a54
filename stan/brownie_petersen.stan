// The multi-cohort Brownie-Petersen model. docs/model.md gives the same equations in full.
//
// Every rate, fixed or estimated, is an entry of `value`; `M_at` says which entry is M in
// each cell, and so on. The files in data/ define cell, release, track, spell and outcome.
functions {
  #include functions/runs.stan
  #include functions/values.stan
  #include functions/whitening.stan
  #include functions/mortality.stan
  #include functions/parts.stan
  #include functions/movement.stan
  #include functions/counts.stan
  #include functions/catch.stan
  #include functions/evidence.stan
}
data {
  #include data/values.stan
  #include data/population.stan
  #include data/tags.stan
  #include data/returns.stan
  #include data/evidence.stan
  #include data/regions.stan
}
transformed data {
  #include blocks/constants.stan
}
parameters {
  vector[n_parameter] position;
}
transformed parameters {
  #include blocks/values.stan

  // ---- Mortality in each cell. Fishery k takes the share delta_k of F.
  vector[n_cell] M = value[M_at];
  vector[n_cell] F = sum_of_parts(value[F_at], n_cell, F_is_by_fishery ? n_fishery : 1);
  vector[n_cell] F_released = value[F_released_at];
  vector[n_cell * n_fishery] share = shares_of(value[share_weight_at], n_cell, n_fishery);

  // Z = F + h F' + M
  vector[n_cell] F_adjusted = F + value[release_mortality_at] .* F_released;
  vector[n_cell] Z = F_adjusted + M;

  // Stated chances that add up to more than 1 are rejected; the bound allows for rounding.
  vector<lower=-1e-9>[n_movement_row * n_region] movement;
  if (n_region > 0) {
    movement = movement_rows(value[stated_movement_at], value[movement_weight_at],
                             n_movement_row, n_region);
  }

  // ---- Petersen: the population and its catch.
  // P[a + step] = P[a] exp(-Z step)
  vector[n_cell] abundance = n_region == 0
    ? survivors(value[abundance_at], Z * step, first_cell, cohort_of_cell)
    : survivors_who_move(value[abundance_at], Z * step, movement,
                         cohort_entry, cohort_origin, cohort_move, cell_place);

  // u = F / Z (1 - exp(-Z step)); a pulse is over before M acts
  vector[n_cell] exploitation = F .* exposure(pulse ? F_adjusted : Z, rep_vector(step, n_cell));

  // E[catch] = P u delta
  vector[n_catch] expected_catch
    = (abundance .* exploitation)[cell_of_catch] .* append_row(share, 1)[share_of_catch];

  // ---- Brownie: the tagged fish.
  // delta_k lambda_k for each fishery, then their sum
  vector[n_channel * (n_fishery + 1)] reported
    = with_total(share[share_of_channel] .* value[reporting_at], n_channel, n_fishery);

  // Until they mix, tagged fish meet F* in place of F.
  vector[n_unmixed] F_unmixed
    = value[F_unmixed_at] .* append_row(F, 1)[base_of_unmixed];
  vector[n_unmixed] F_released_unmixed
    = value[F_released_unmixed_at] .* append_row(F_released, 1)[base_of_released_unmixed];

  vector[n_outcome] return_probability;
  vector[n_archival] log_lik_archival;
  vector[shows_surviving * n_spell] surviving;
  {
    vector[n_cell + n_unmixed] kept = append_row(F, F_unmixed);
    vector[n_cell + n_unmixed] let_go = append_row(F_released, F_released_unmixed);
    vector[n_cell + n_unmixed] fishing = kept + let_go;

    // W + n Omega = F + F' + M + tag mortality + n Omega, for a fish that keeps n tags
    vector[n_track] tag_loss = value[tag_mortality_at] + tags_kept .* value[shedding_at];
    vector[n_spell] hazard = (fishing + M[cell_of_rate])[rate_of_spell] + tag_loss[track_of_spell];
    vector[n_spell] loss = hazard .* duration;

    // alive_j = tag survival xi^n exp(-sum_{i<j} hazard_i step_i)
    vector[n_track] start = value[tag_survival_at] .* pow(value[retention_at], tags_kept);
    vector[n_spell] alive = n_region == 0
      ? survivors(start, loss, first_spell, track_of_spell)
      : survivors_who_move(start .* is_release_region, loss, movement,
                           track_entry, track_origin, track_move, spell_place);

    // e_n(j) / F = alive_j (1 - exp(-hazard_j step_j)) / hazard_j
    vector[n_spell] exposed = alive .* exposure(pulse ? fishing[rate_of_spell] : hazard, duration);

    // One tag: e_1. Of two tags, both: e_2; exactly one: 2 (e_1 - e_2); either: 2 e_1 - e_2.
    vector[n_outcome] with_tags = has_double_tags
      ? times_e1 .* exposed[e1_spell] + times_e2 .* exposed[e2_spell]
      : exposed[e1_spell];
    return_probability
      = with_tags .* append_row(kept, let_go)[rate_of_outcome] .* reported[reported_of_outcome];

    #include blocks/archival_likelihood.stan
  }

  // ---- The likelihood of each release, catch, seeding trial and double-tag record.
  #include blocks/return_likelihood.stan
  vector[n_catch] log_lik_catch = catch_weight
    * catch_log_lik(caught, expected_catch, catch_cv, catch_sd, catch_is_lognormal);
  #include blocks/evidence_likelihood.stan
}
model {
  #include blocks/priors.stan
  target += sum(log_lik_returns) + sum(log_lik_catch)
            + sum(log_lik_seeding) + sum(log_lik_double_tags) + sum(log_lik_archival);
}
generated quantities {
  vector[n_cell] survival = exp(-Z * step);
}
