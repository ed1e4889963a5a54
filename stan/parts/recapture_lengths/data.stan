// Fish that were measured at release and at recapture.
int<lower=0> n_regrowth_table;
array[n_regrowth_table, 5] int<lower=0> regrowth_shape;
int<lower=0> n_regrowth_age_group;
array[n_regrowth_age_group] int<lower=1> regrowth_age_group;
int<lower=0> n_regrowth_result;
int<lower=0> n_regrown;
array[n_regrown] int<lower=1> result_of_regrown;
vector[n_regrown] length_when_tagged;
vector[n_regrown] length_when_caught;
vector[n_regrown] years_to_tagging;
vector[n_regrown] years_to_recapture;
array[n_regrown] int<lower=1> growth_error_at;
real<lower=0> recapture_lengths_weight;
