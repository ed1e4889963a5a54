// Fish tagged on many dates spend unequal times in their first tag cell. Two times stand for all.
int<lower=0> n_staggered;
array[n_staggered] int<lower=1> staggered_exposure;
vector[n_staggered] shorter_duration;
vector[n_staggered] longer_duration;
vector[n_staggered] share_out_longer;
