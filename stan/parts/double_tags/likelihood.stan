// Double tags.  Reads: value.  Defines: both_tags_probability and log_lik_double_tags.
vector[n_double] both_tags_probability
  = both_tags_given_any(value[double_retention_at], value[double_shedding_at], liberty);
vector[n_double] log_lik_double_tags = double_tags_weight
  * binomial_log_lik(with_both_tags, double_tagged, both_tags_probability);
log_lik += sum(log_lik_double_tags);

