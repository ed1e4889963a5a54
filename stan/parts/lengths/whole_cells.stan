// Reads: abundance, exploitation, survival and F by platoon.  Defines: the same for whole cells.
// A whole cell's F is the one that would leave as many fish as its platoons' do.
vector[n_whole_cell] whole_abundance;
vector[n_whole_cell] whole_exploitation;
vector[n_whole_cell] whole_survival;
vector[n_whole_cell] whole_F;
if (n_whole_cell > 0) {
  whole_abundance = sum_of_parts(abundance, n_whole_cell, n_platoon);
  whole_exploitation = over_platoons(exploitation, abundance, n_whole_cell, n_platoon);
  whole_survival = over_platoons(survival, abundance, n_whole_cell, n_platoon);
  whole_F = -log1p(over_platoons(expm1(-F * step), abundance, n_whole_cell, n_platoon)) / step;
}

