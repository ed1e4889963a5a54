// A pop-up tag is in each region with the share of its release's survivors that are there.
// Reads: Z and movement.  Defines: popup_share and log_lik_popups.
vector[n_popped] popup_share;
vector[n_popup] log_lik_popups;
if (n_popup > 0) {
  vector[n_popup_cell] kept = exp(-Z[cell_of_popup] .* popup_duration);
  vector[n_popup_cell] left
    = survivors_who_move(popup_start[popup_cohort_order], kept, popup_cohort_entry, movement,
                         popup_cohort_route, n_region, have_homes)[popup_cell_place];
  popup_share = run_shares(left[popup_cell_of_count], popup_of_count, popup_end);
  log_lik_popups = popups_weight
    * (popup_log_orderings + run_sums(popped_up .* log(popup_share), popup_end));
  log_lik += sum(log_lik_popups);
}

