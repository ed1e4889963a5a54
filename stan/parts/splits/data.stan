// Some pooled cells have slack in their split among lengths at release, or among fisheries.
int<lower=0, upper=1> has_splits;
vector<lower=0, upper=1>[has_splits * n_event] is_split_by_length;
int<lower=0> n_split;
array[n_split] int<lower=1> pooled_of_split;
vector[n_split] split_returned;
array[n_split] int<lower=1> split_cv_at;
array[has_splits * (n_event + 1)] int<lower=1> split_end;
// Each is a run of its shares that have returns, and each share is a run of outcomes.
int<lower=0> n_split_share;
vector[n_split_share] returned_in_share;
array[n_split_share] int<lower=1> split_of_share;
array[n_split + has_splits] int<lower=1> split_share_end;
int<lower=0> n_split_part;
array[n_split_part] int<lower=1> outcome_in_share;
vector[n_split_part] released_in_share;
array[n_split_share + has_splits] int<lower=1> split_part_end;
