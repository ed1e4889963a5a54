/**
 * A fish keeps its size relative to the mean for its age, on von Bertalanffy's curve.
 *
 * @param inverse the mean of 1 / curve over the ages that its length allows, at some time
 * @param tagged, caught the years from that time to its release and its recapture
 * Example: length 55, inverse 1 / 50, linf 100, k = log(2), tagged 0 and caught 1 give 82.5.
 */
vector grown_length(vector length, vector inverse, real linf, real k, vector tagged,
                    vector caught) {
  vector[rows(length)] to_grow = linf - inv(inverse);
  return length .* (linf - to_grow .* exp(-k * caught)) ./ (linf - to_grow .* exp(-k * tagged));
}
