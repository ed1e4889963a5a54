// Of the tagged fish that are let go unreported, the share `tags_left_on` keep their tags. One that
// is reported becomes a new release, which may die in that cell; others point past the last.
real<lower=0, upper=1> tags_left_on;
array[tags_left_on > 0 ? n_exposure : 0] int<lower=1> reporting_if_let_go;
int<lower=0, upper=1> has_rereleases;
array[has_rereleases * n_tag_cohort] int<lower=1> cell_of_rerelease;
