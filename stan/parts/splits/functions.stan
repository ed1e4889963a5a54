/**
 * What slack adds to the split of a cell's returns among its shares: lengths at release and, before
 * mixing, fisheries. It is a Dirichlet-multinomial of concentration 1 / cv^2 over the multinomial.
 *
 * @param y, mu each share's count, if above zero, and its mean
 * @param y_all, mu_all, cv for each cell as a whole
 * @param cell, end the cell of each y, and their runs
 * Example: y = [2] of 2, with mu = [1] of 2 and cv = 1, takes the chance from 1 / 4 to 3 / 8.
 */
vector split_terms(vector y, vector mu, vector y_all, vector mu_all, vector cv, array[] int cell,
                   array[] int end) {
  vector[rows(cv)] concentration = inv_square(cv);
  vector[rows(y)] size_seen = mu .* (concentration ./ mu_all)[cell];
  vector[rows(y)] each = log_clumping(size_seen, y);
  return run_sums(each, end) - log_clumping(concentration, y_all);
}
