// Adds to slack, so that the split of the tags never returned among lengths has no weight.
if (n_batch > 0 && !cells_are_independent) {
  vector[n_release] of_release = never_terms(never_returned, released, p_any);
  vector[n_event] p_of_event = mu_any ./ event_released;
  vector[n_event] of_event = never_terms(event_never_returned, event_released, p_of_event);
  slack += is_split_by_length .* (of_event - run_sums(of_release[release_in_event], member_end));
}
