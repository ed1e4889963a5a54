// With regions, each cohort and each tag cohort has a run of its own in every region.
// `survivors_who_move` explains routes and states.
int<lower=0> n_region;
int<lower=0> n_movement_row;
array[n_movement_row * n_region] int<lower=1> stated_movement_at;
array[n_movement_row * n_region] int<lower=1> movement_weight_at;
int<lower=0, upper=1> have_homes;

// The rate of crossing a border is free; or on a grid it is D / h^2 + u / 2h, along its heading.
int<lower=0, upper=1> moves_are_rates;
array[n_movement_row * n_region] int<lower=1> movement_rate_at;
array[n_movement_row * n_region] int<lower=1> advection_at;
vector[n_movement_row * n_region] rate_factor;
vector[n_movement_row * n_region] advection_factor;

// `order` lists the runs as they start their routes, and `entry` gives each state's survival.
int<lower=0> n_cohort_route;
int<lower=0> n_cohort_step;
int<lower=0> n_cohort_state;
array[n_cohort_route, n_cohort_step + 2] int<lower=0> cohort_route;
array[n_cohort_route > 0 ? n_cohort : 0] int<lower=1> cohort_order;
array[n_cohort_state] int<lower=1> cohort_entry;
array[n_cohort_route > 0 ? n_cell : 0] int<lower=1> cell_place;

int<lower=0> n_tag_cohort_route;
int<lower=0> n_tag_cohort_step;
array[n_tag_cohort_route, n_tag_cohort_step + 2] int<lower=0> tag_cohort_route;
array[tags_move * n_tag_cohort] int<lower=1> tag_cohort_order;
array[tags_move * n_tag_cohort_state] int<lower=1> tag_cohort_entry;
array[tags_move * n_tag_cell] int<lower=1> tag_cell_place;
vector[tags_move * n_tag_cohort] is_release_region;

// Conditioned on recapture, each release and period is a run, with the share that came back in it.
int<lower=0> n_condition;
vector[n_condition] share_returned;
array[n_condition > 0 ? n_outcome : 0] int<lower=1> condition_of_outcome;
array[n_condition + (n_condition > 0)] int<lower=1> condition_end;
