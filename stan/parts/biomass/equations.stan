// Reads: abundance.  Defines: biomass.
vector[n_biomass] biomass;
if (n_biomass > 0) {
  vector[n_weighed] of_one = weight_factor;
  #include parts/lengths/weight.stan
  biomass = run_sums(abundance[weighed_cell] .* of_one, biomass_end);
}

