// Trials, such as of tag seeding.  Reads: value.  Defines: log_lik_trials.
vector[n_trial] log_lik_trials = trial_weight
  .* trial_log_lik(successes, trial_size, value[trial_chance_at],
                   varied_trial, value[trial_variation_at]);
log_lik += sum(log_lik_trials);

