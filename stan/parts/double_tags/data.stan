// Double-tagged fish recaptured after each time at liberty.
int<lower=0> n_double;
vector[n_double] liberty;
vector[n_double] double_tagged;
vector[n_double] with_both_tags;
array[n_double] int<lower=1> double_retention_at;
array[n_double] int<lower=1> double_shedding_at;
real<lower=0> double_tags_weight;
