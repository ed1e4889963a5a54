// Outcomes are sorted by release. All are in the fit unless a check holds some out.
// Those in the fit that have returns are "seen".
int<lower=0> n_release;
vector<lower=0>[n_release] released;
int<lower=0> n_in_fit;
array[n_in_fit] int<lower=1> outcome_in_fit;
array[n_release + 1] int<lower=1> outcome_end;
int<lower=0> n_seen;
vector<lower=0>[n_seen] returned;
array[n_seen] int<lower=1> outcome_of_seen;
array[n_seen] int<lower=1> release_of_seen;
array[n_release + 1] int<lower=1> seen_end;

int<lower=0, upper=1> cells_are_independent;  // Poisson in place of multinomial
vector<lower=0>[n_release] release_weight;  // over phi, for a quasi-likelihood

// Where returns were raised for non-reporting, `returned` is as seen, and its chance is lowered.
int<lower=0, upper=1> is_raised;
vector<lower=0>[is_raised * n_outcome] raised_by;
