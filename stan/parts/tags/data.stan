// F* has one entry for each release and period before mixing.
int<lower=0> n_unmixed;
array[n_unmixed] int<lower=1> F_unmixed_at;
array[n_unmixed] int<lower=1> F_released_unmixed_at;
// Where F* is a ratio, the cell whose F it multiplies; otherwise one past the last cell.
array[n_unmixed] int<lower=1> base_of_unmixed;
array[n_unmixed] int<lower=1> base_of_released_unmixed;

// The rates that tagged fish can meet: those of each cell, then each F*.
int<lower=0> n_rate;
array[n_rate] int<lower=1> cell_of_rate;

// A tag cohort is the fish of one release that keep n given tags: n = 1, and 2 if double-tagged.
int<lower=0> n_tag_cohort;
vector[n_tag_cohort] tags_kept;
array[n_tag_cohort] int<lower=1> tag_survival_at;
array[n_tag_cohort] int<lower=1> tag_mortality_at;
array[n_tag_cohort] int<lower=1> retention_at;
array[n_tag_cohort] int<lower=1> shedding_at;

// A tag cell is one tag cohort in one period. Those that meet the same risks are one exposure.
int<lower=0> n_exposure;
array[n_exposure] int<lower=1> rate_of_exposure;
array[n_exposure] int<lower=1> cohort_of_exposure;
vector[n_exposure] mean_duration;
int<lower=0> n_tag_cell;
array[n_tag_cell] int<lower=1> cohort_of_tag_cell;
array[n_tag_cohort] int<lower=1> first_tag_cell;
array[n_tag_cell] int<lower=1> exposure_of_tag_cell;
// The survivors S have one state for each tag cell, and a few more if tags move between regions.
int<lower=0, upper=1> tags_move;
int<lower=0> n_tag_cohort_state;

// A reporting cell is a cell, tag type and fate. It has a rate in each fishery that reports.
int<lower=0> n_reporting_cell;
int<lower=1> n_reporting_fishery;
array[n_reporting_cell * n_reporting_fishery] int<lower=1> share_of_reporting_cell;
array[n_reporting_cell * n_reporting_fishery] int<lower=1> reporting_at;

// A scanned cell is a cell, fishery and tag type in which fish were examined for tags.
int<lower=0> n_scanned_cell;
array[n_scanned_cell] int<lower=1> detection_at;

// A recovery is the chance that a fish which is there comes back. Many outcomes share one.
int<lower=0> n_recovery;
array[n_recovery] int<lower=1> e1_exposure;
array[n_recovery] int<lower=1> e2_exposure;
vector[n_recovery] times_e1;
vector[n_recovery] times_e2;
array[n_recovery] int<lower=1> rate_of_recovery;  // of fish kept, then let go, then scanned
array[n_recovery] int<lower=1> reporting_of_recovery;

// An outcome is a release, and a period, region, fishery, fate and number of tags left.
int<lower=0> n_outcome;
int<lower=0, upper=1> ages_are_known;  // if not, each outcome is a mixture of aged ones
int<lower=0> n_aged_outcome;
int<lower=0, upper=1> has_double_tags;
array[n_aged_outcome] int<lower=1> e1_state;
array[n_aged_outcome] int<lower=1> e2_state;
array[n_aged_outcome] int<lower=1> recovery_of_outcome;
