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

// Conditioned on recapture, each release and period is a run, with the share that came back in it.
int<lower=0> n_condition;
vector[n_condition] share_returned;
array[n_condition > 0 ? n_outcome : 0] int<lower=1> condition_of_outcome;
array[n_condition + (n_condition > 0)] int<lower=1> condition_end;
