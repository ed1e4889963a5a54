// A length sample is Dirichlet-multinomial.
// Reads: catch_at_length.  Defines: sample_share and log_lik_length_samples.
vector[n_sampled] sample_share;
vector[n_sample] log_lik_length_samples;
if (n_sample > 0) {
  vector[n_sampled] caught_there = run_sums(catch_at_length[incident_length_in_count], count_end);
  sample_share = run_shares(caught_there, sample_of_count, sample_end);
  log_lik_length_samples = length_samples_weight
    * (sample_log_orderings
       + sample_log_lik(measured, sample_share[count_of_measured], sample_size,
                        value[effective_size_at], sample_of_count[count_of_measured],
                        measured_end));
  log_lik += sum(log_lik_length_samples);
}

