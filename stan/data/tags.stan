// F* has one entry for each release and period before mixing.
int<lower=0> n_unmixed;
array[n_unmixed] int F_unmixed_at;
array[n_unmixed] int F_released_unmixed_at;
// Where F* is a ratio, the cell whose F it multiplies; otherwise one past the last cell.
array[n_unmixed] int base_of_unmixed;
array[n_unmixed] int base_of_released_unmixed;

// A track follows the fish of one release that keep n given tags: n = 1, and 2 if double-tagged.
int<lower=0> n_track;
vector[n_track] tags_kept;
array[n_track] int tag_survival_at;
array[n_track] int tag_mortality_at;
array[n_track] int retention_at;
array[n_track] int shedding_at;

// A spell is one period of one track.
int<lower=0> n_spell;
vector[n_spell] duration;
array[n_spell] int track_of_spell;
array[n_track] int first_spell;
array[n_spell] int rate_of_spell;  // a cell, or n_cell + an entry of F*
array[n_cell + n_unmixed] int cell_of_rate;

// A channel is a cell, tag type and fate: it has a reporting rate in each fishery.
int<lower=0> n_channel;
array[n_channel * n_fishery] int share_of_channel;
array[n_channel * n_fishery] int reporting_at;

// An outcome is one way for a tag to come back: release, period, fishery, fate and tags left.
int<lower=0> n_outcome;
int<lower=0, upper=1> has_double_tags;
array[n_outcome] int e1_spell;
array[n_outcome] int e2_spell;
vector[n_outcome] times_e1;
vector[n_outcome] times_e2;
array[n_outcome] int rate_of_outcome;  // as rate_of_spell, with fish let go in a second half
array[n_outcome] int reported_of_outcome;
