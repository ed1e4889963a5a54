
// A catch over all ages, or of ages that may be misread, is a run of parts.
vector[catch_is_summed * n_catch_part] counted_as;
array[catch_is_summed * (n_catch + 1)] int<lower=1> catch_end;
