// Of the fish that start as a new release because they were let go again, the share h die.
if (has_rereleases) {
  start = start .* (1 - append_row(value[release_mortality_at], 0)[cell_of_rerelease]);
}
