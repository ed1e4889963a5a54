// Tag-seeding trials.
int<lower=0> n_trial;
vector[n_trial] seeded;
vector[n_trial] seeds_reported;
array[n_trial] int trial_reporting_at;
int<lower=0, upper=1> trials_vary;
array[n_trial] int seeding_variation_at;
real<lower=0> seeding_weight;

// Double-tagged fish recaptured after each time at liberty.
int<lower=0> n_double;
vector[n_double] liberty;
vector[n_double] double_tagged;
vector[n_double] with_both_tags;
array[n_double] int double_retention_at;
array[n_double] int double_shedding_at;
real<lower=0> double_tags_weight;
