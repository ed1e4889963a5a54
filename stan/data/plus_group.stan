// With a plus group, every cell is a cohort of its own, whose recruitment may be zero.
// `projected` and `at_equilibrium` explain the indexes.
int<lower=0> n_period;
int<lower=0> n_slot;
int<lower=0> n_source;
array[n_period, n_slot] int<lower=1> cell_in_slot;
array[max(n_period - 1, 0), n_source, n_slot] int<lower=1> source_slot;
array[max(n_period - 1, 0), n_source, n_slot] int<lower=1> source_move;
array[n_period > 0 ? n_cell : 0] int<lower=1> slot_of_cell;

// The cells of the first period, in runs by age.
int<lower=0> n_initial;
int<lower=0> n_initial_run;
array[n_initial] int<lower=1> initial_cell;
vector[n_initial] years_to_next_cohort;
vector[n_initial] initial_is_plus;
array[n_initial_run] int<lower=1> youngest_initial;
array[n_initial] int<lower=1> run_of_initial;
