// With a plus group, every cell is a cohort of its own, whose recruitment may be zero.
// A state is a place for one cell of a period. `projected` and `at_equilibrium` explain the rest.
int<lower=0> n_period;
int<lower=0> n_state;
int<lower=0> n_source;
int<lower=0> n_move;
array[n_period, n_state] int<lower=1> cell_in_state;
array[max(n_period - 1, 0), n_source, n_state] int<lower=1> source_state;
array[max(n_period - 1, 0), n_source, n_state] int<lower=1> source_move;
array[n_period > 0 ? n_cell : 0] int<lower=1> state_of_cell;

// The cells of the first period. Each loss of `at_equilibrium` is a run of the first year's cells.
int<lower=0> n_initial;
array[n_initial] int<lower=1> initial_cell;
vector[n_initial] initial_is_plus;
array[n_initial + (n_initial > 0)] int<lower=1> initial_end;
int<lower=0> n_past_loss;
int<lower=0> n_past;
array[n_past] int<lower=1> past_cell;
array[n_past_loss + (n_past_loss > 0)] int<lower=1> past_end;
