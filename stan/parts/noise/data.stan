// Where releases differ by a factor, each release has that of its event.
int<lower=0, upper=1> has_factors;
array[has_factors * n_release] int<lower=1> release_factor_at;
array[has_factors * n_outcome] int<lower=1> release_of_outcome;
array[has_factors * (n_release + 1)] int<lower=1> every_outcome_end;  // in the fit or not

// The release events that have dispersion, each a run of releases.
int<lower=0> n_event;
array[n_event] int<lower=1> dispersion_at;
vector[n_event] event_released;
vector[n_event] event_never_returned;
int<lower=0> n_member;
array[n_member] int<lower=1> release_in_event;
array[n_event + 1] int<lower=1> member_end;
real<lower=0> returns_weight;

// A pooled cell is one outcome of all of an event's releases, and is a run of their outcomes.
// Those with no returns are listed only where there is a returns_cv.
int<lower=0> n_pooled;
array[n_pooled] int<lower=1> event_of_pooled;
array[n_pooled] int<lower=1> returns_cv_at;
array[n_event + 1] int<lower=1> pooled_end;
int<lower=0> n_part;
array[n_part] int<lower=1> outcome_in_pooled;
vector[n_part] released_of_part;
array[n_pooled + 1] int<lower=1> part_end;
int<lower=0> n_pooled_seen;
array[n_pooled_seen] int<lower=1> pooled_seen;
vector[n_pooled_seen] pooled_returned;
array[n_event + 1] int<lower=1> pooled_seen_end;
