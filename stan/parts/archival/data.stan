// Tracks. A leg is one tag cell that an archival tag survived, and the move at its end.
int<lower=0> n_archival;
array[n_archival] int<lower=1> release_cell;
array[n_archival] int<lower=1> recapture_cell;
int<lower=0> n_leg;
array[n_leg] int<lower=1> cell_of_leg;
array[n_leg] int<lower=1> move_of_leg;
array[n_archival + (n_archival > 0)] int<lower=1> leg_end;
int<lower=0, upper=1> shows_surviving;  // only for simulating tracks
real<lower=0> archival_weight;
