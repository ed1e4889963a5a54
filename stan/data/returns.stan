// Outcomes are sorted by release. All are in the fit unless a check holds some out.
// Those in the fit that have returns are "seen".
int<lower=0> n_release;
vector<lower=0>[n_release] released;
int<lower=0> n_in_fit;
array[n_in_fit] int outcome_in_fit;
array[n_release + 1] int outcome_end;
int<lower=0> n_seen;
vector<lower=0>[n_seen] returned;
array[n_seen] int outcome_of_seen;
array[n_seen] int release_of_seen;
array[n_release + 1] int seen_end;

int<lower=0, upper=1> cells_are_independent;  // negative binomial in place of multinomial
int<lower=0, upper=1> is_dispersed;
array[n_release] int dispersion_at;
real<lower=0> returns_weight;
