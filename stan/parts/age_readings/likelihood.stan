// Ages are multinomial given length, however the lengths were chosen.
// Reads: alive and length_chance.  Defines: reading_share and log_lik_age_readings.
vector[n_reading] reading_share;
vector[n_read_length] log_lik_age_readings;
if (n_reading > 0) {
  reading_share = 1e-7 + given_length(read_as, alive, length_chance, reading_shape,
                                      n_reading_result)[result_of_reading];
  log_lik_age_readings = age_readings_weight
    * (reading_log_orderings + run_sums(fish_read .* log(reading_share), reading_end));
  log_lik += sum(log_lik_age_readings);
}

