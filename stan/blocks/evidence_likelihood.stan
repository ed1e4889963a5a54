vector[n_trial] log_lik_seeding = seeding_weight
  * seeding_log_lik(seeds_reported, seeded, value[trial_reporting_at],
                    value[seeding_variation_at], trials_vary);

vector[n_double] both_tags_probability
  = both_tags_given_any(value[double_retention_at], value[double_shedding_at], liberty);
vector[n_double] log_lik_double_tags = double_tags_weight
  * binomial_log_lik(with_both_tags, double_tagged, both_tags_probability);
