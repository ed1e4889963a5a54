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

// The release events that have dispersion, each a run of releases.
int<lower=0> n_event;
array[n_event] int<lower=1> dispersion_at;
vector[n_event] event_released;
vector[n_event] event_never_returned;
int<lower=0> n_member;
array[n_member] int<lower=1> release_in_event;
array[n_event + 1] int<lower=1> member_end;

// A pooled cell is one outcome of all of an event's releases. These are those with returns.
int<lower=0> n_pooled;
vector[n_pooled] pooled_returned;
array[n_pooled] int<lower=1> event_of_pooled;
array[n_event + 1] int<lower=1> pooled_end;
int<lower=0> n_part;
array[n_part] int<lower=1> outcome_in_pooled;
vector[n_part] released_of_part;
array[n_pooled + 1] int<lower=1> part_end;
real<lower=0> returns_weight;

// Conditioned on recapture, each release and period is a run, with the share that came back in it.
int<lower=0> n_condition;
vector[n_condition] share_returned;
array[n_condition > 0 ? n_outcome : 0] int<lower=1> condition_of_outcome;
array[n_condition + (n_condition > 0)] int<lower=1> condition_end;
