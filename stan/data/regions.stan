// With no regions, n_region is 0 and all of these are empty. With them, each cohort and each
// tag cohort has a run of its own in every region. survivors_who_move explains the indexes.
int<lower=0> n_region;
int<lower=0> n_movement_row;
array[n_movement_row * n_region] int<lower=1> stated_movement_at;
array[n_movement_row * n_region] int<lower=1> movement_weight_at;

int<lower=0> n_cohort_step;
array[n_cohort_step, n_cohort] int<lower=1> cohort_entry;
array[n_region, n_cohort] int<lower=1> cohort_origin;
array[n_cohort_step, n_region, n_cohort] int<lower=1> cohort_move;
array[n_region > 0 ? n_cell : 0] int<lower=1> cell_place;

int<lower=0> n_tag_cohort_step;
array[n_tag_cohort_step, n_tag_cohort] int<lower=1> tag_cohort_entry;
array[n_region, n_tag_cohort] int<lower=1> tag_cohort_origin;
array[n_tag_cohort_step, n_region, n_tag_cohort] int<lower=1> tag_cohort_move;
array[n_region > 0 ? n_tag_cell : 0] int<lower=1> tag_cell_place;
vector[n_region > 0 ? n_tag_cohort : 0] is_release_region;
