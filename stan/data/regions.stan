// With no regions, n_region is 0 and all of these are empty. With them, each cohort and each
// track has a run of its own in every region. survivors_who_move explains the indexes.
int<lower=0> n_region;
int<lower=0> n_movement_row;
array[n_movement_row * n_region] int stated_movement_at;
array[n_movement_row * n_region] int movement_weight_at;

int<lower=0> n_cohort_step;
array[n_cohort_step, n_cohort] int cohort_entry;
array[n_region, n_cohort] int cohort_origin;
array[n_cohort_step, n_region, n_cohort] int cohort_move;
array[n_region > 0 ? n_cell : 0] int cell_place;

int<lower=0> n_track_step;
array[n_track_step, n_track] int track_entry;
array[n_region, n_track] int track_origin;
array[n_track_step, n_region, n_track] int track_move;
array[n_region > 0 ? n_spell : 0] int spell_place;
vector[n_region > 0 ? n_track : 0] is_release_region;

// A leg is one period that an archival tag survived, and the move at its end.
int<lower=0> n_archival;
array[n_archival] int release_spell;
array[n_archival] int recapture_spell;
int<lower=0> n_leg;
array[n_leg] int spell_of_leg;
array[n_leg] int move_of_leg;
array[n_archival + 1] int leg_end;
real<lower=0> archival_weight;
int<lower=0, upper=1> shows_surviving;  // only for simulating archival tags
