// Pop-up tags are followed through the regions as tag cohorts are.
int<lower=0> n_popup_cohort;
int<lower=0> n_popup_cell;
vector[n_popup_cohort] popup_start;
array[n_popup_cell] int<lower=1> cell_of_popup;
vector[n_popup_cell] popup_duration;
int<lower=0> n_popup_cohort_route;
int<lower=0> n_popup_cohort_step;
int<lower=0> n_popup_cohort_state;
array[n_popup_cohort_route, n_popup_cohort_step + 2] int<lower=0> popup_cohort_route;
array[n_popup_cohort] int<lower=1> popup_cohort_order;
array[n_popup_cohort_state] int<lower=1> popup_cohort_entry;
array[n_popup_cell] int<lower=1> popup_cell_place;

// Those of one release that popped up in one period are a run of counts, one for each region.
int<lower=0> n_popup;
int<lower=0> n_popped;
vector[n_popped] popped_up;
array[n_popped] int<lower=1> popup_cell_of_count;
array[n_popped] int<lower=1> popup_of_count;
array[n_popup + (n_popup > 0)] int<lower=1> popup_end;
vector[n_popup] popup_log_orderings;
real<lower=0> popups_weight;
