#include parts/common/growth.stan

// An age group is the fish of one age and platoon, over a stretch of time. Tables of the chance of
// each length in each age group lie end to end in one vector, each by columns.

/**
 * Mean length: linf (1 - exp(-the integral of k)). `growth` is linf, k1, k2, alpha, beta and a0.
 *
 * Example: linf = 100, k1 = k2 = log(2) and a0 = 0 give 75 at age 2.
 */
vector length_at_age(vector age, vector growth) {
  vector[rows(age)] grown = age - growth[6];
  return -growth[1] * expm1(-k_integral(grown, growth[2], growth[3], growth[4], growth[5]));
}

/**
 * P(l | a) = Phi((upper edge - mean) / sd) - Phi((lower edge - mean) / sd).
 *
 * A platoon's mean is the curve times 1 + cv offset. Its variance is (within cv curve)^2, plus
 * that of its growth during the age group.
 *
 * @param curve the length at each age group's mean age less one sd of its ages; then plus one sd
 * @param shape for each table: the age groups before it, its age groups, the edges before it, its
 *              lengths
 * Example: curve = [10, 10], cv = 0.1, offset 0, within 1 and edges [9, 11] give [0.683].
 */
vector chances_of_length(vector curve, vector cv, vector platoon_offset, real within, vector edge,
                         array[,] int shape, int n_chance) {
  int n = rows(cv);
  vector[n] middle = (head(curve, n) + tail(curve, n)) / 2;
  vector[n] relative = 1 + cv .* platoon_offset;
  vector[n] precision = inv_sqrt(square(within * cv .* middle)
                                 + square(relative .* (tail(curve, n) - middle)) + 1e-8);
  matrix[n, 2] standardise = append_col(precision, -precision .* relative .* middle);
  vector[n_chance] chance;
  int done = 0;
  for (table in 1:size(shape)) {
    int n_age_group = shape[table, 2];
    int n_length = shape[table, 4];
    matrix[2, n_length + 1] edges = append_row(segment(edge, shape[table, 3] + 1, n_length + 1)',
                                               rep_row_vector(1, n_length + 1));
    vector[n_age_group * (n_length + 1)] below
      = Phi(to_vector(block(standardise, shape[table, 1] + 1, 1, n_age_group, 2) * edges));
    // The floor keeps a length that no age explains from being impossible.
    chance[done + 1:done + n_age_group * n_length]
      = tail(below, n_age_group * n_length) - head(below, n_age_group * n_length) + 1e-13;
    done += n_age_group * n_length;
  }
  return chance;
}

/** The first table: every age group of a period, by every length that is fished. */
matrix fished_lengths(vector chance, int n_age_group, int n_length) {
  return to_matrix(head(chance, n_age_group * n_length), n_age_group, n_length);
}

/**
 * For fish of each length, the mean over their unknown ages of whatever x holds:
 * sum_a P(a | l) x[a], where P(a | l) is proportional to alive[a] P(l | a).
 *
 * @param x for each table, a matrix with one column for each age group
 * @param shape for each table: the age groups before it, its age groups, the chances before it, its
 *              lengths, and the rows of its x
 * Example: x = [0.1, 0.5], alive = [30, 10] and chance = [0.2, 0.2] give [0.2].
 */
vector given_length(vector x, vector alive, vector chance, array[,] int shape, int n_result) {
  vector[n_result] result;
  int used = 0;
  int done = 0;
  for (table in 1:size(shape)) {
    int n_age_group = shape[table, 2];
    int n_length = shape[table, 4];
    int n_row = shape[table, 5];
    matrix[n_row + 1, n_age_group] each
      = append_row(to_matrix(segment(x, used + 1, n_row * n_age_group), n_row, n_age_group),
                   rep_row_vector(1, n_age_group));
    matrix[n_row + 1, n_length] sums
      = (each .* rep_matrix(segment(alive, shape[table, 1] + 1, n_age_group)', n_row + 1))
        * to_matrix(segment(chance, shape[table, 3] + 1, n_age_group * n_length),
                    n_age_group, n_length);
    result[done + 1:done + n_row * n_length]
      = to_vector(block(sums, 1, 1, n_row, n_length) ./ rep_matrix(sums[n_row + 1], n_row));
    used += n_row * n_age_group;
    done += n_row * n_length;
  }
  return result;
}

/**
 * For each cell, the mean of x over its platoons, weighted by their fish.
 *
 * Example: x = [1, 5] and fish = [30, 10], in one cell, give [2].
 */
vector over_platoons(vector x, vector fish, int n_cell, int n_platoon) {
  vector[rows(x)] weighted = x .* nonzero(fish);
  return sum_of_parts(weighted, n_cell, n_platoon)
         ./ sum_of_parts(nonzero(fish), n_cell, n_platoon);
}

/** The mean of length^b in a platoon. Example: curve 10, cv 0.1, within 1 and b = 2 give 101. */
vector mean_power(vector curve, vector cv, vector platoon_offset, real within, real b) {
  vector[rows(cv)] length = fmax(curve .* (1 + cv .* platoon_offset), 1e-9);
  return pow(length, b) .* (1 + b * (b - 1) / 2 * square(within * cv));
}

/**
 * sum_l P(l | a) s(l) at each age group, then its mean over the age groups of a period.
 *
 * @param s each curve at every length;  age_group, weight, end  the runs that make each mean
 * Example: chance = [[0.5, 0.5]], s = [[0.2], [1]], age_group = {1}, weight = [1] give [0.6].
 */
vector mean_selectivity(matrix chance, matrix s, array[] int age_group, vector weight,
                        array[] int end) {
  vector[rows(chance) * cols(s)] at_age_group = to_vector(chance * s);
  vector[rows(weight)] parts = at_age_group[age_group] .* weight;
  return run_sums(parts, end);
}

/**
 * The part of a multinomial that is due to the tags never returned: all but the product of
 * mu^y / y! over its cells. Where a split by length has slack, the event's takes the place of its
 * releases'. Otherwise the split of those tags among lengths would keep its full weight.
 *
 * Example: never = 1 of N = 2, with p_any = 0.5, gives log(1 / 2).
 */
vector never_terms(vector never, vector N, vector p_any) {
  return lgamma(N + 1) - lgamma(never + 1) - (N - never) .* log(nonzero(N))
         + never .* log1m(p_any);
}
