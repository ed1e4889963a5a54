// Trials whose chance of success is one entry of `value`, such as those of tag seeding.
int<lower=0> n_trial;
vector[n_trial] trial_size;
vector[n_trial] successes;
array[n_trial] int<lower=1> trial_chance_at;
int<lower=0> n_varied;
array[n_varied] int<lower=1> varied_trial;
array[n_varied] int<lower=1> trial_variation_at;
vector<lower=0>[n_trial] trial_weight;
