// The hazard leaves out fish that are let go unreported with their tags, and live:
// F' (1 - lambda) (1 - h)
if (tags_left_on > 0) {
  vector[n_rate] living = F_released_tagged .* (1 - value[release_mortality_at][cell_of_rate]);
  hazard -= tags_left_on * living[rate_of_exposure] .* (1 - delta_lambda[reporting_if_let_go]);
}
