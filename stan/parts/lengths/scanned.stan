// A row of one length has only that share of each age group.
if (scanned_by_length) {
  share = share .* length_chance[chance_of_scan];
}
