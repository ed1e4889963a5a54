/**
 * The one duration d that leaves as many fish alive as two durations do, and so catches as many:
 * exp(-hazard d) = (1 - share) exp(-hazard shorter) + share exp(-hazard longer).
 *
 * Example: hazard 1, with half of the fish out for 0 and half for log(3), gives log(1.5).
 */
vector staggered_duration(vector hazard, vector shorter, vector longer, vector share) {
  vector[rows(hazard)] loss = -nonzero(hazard);
  return shorter + log1p(share .* expm1(loss .* (longer - shorter))) ./ loss;
}
