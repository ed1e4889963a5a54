/**
 * Q / (2 - Q), where Q = xi exp(-Omega tau) is the chance that one tag stays for time tau.
 *
 * Example: retention 0.8 and no shedding give 2 / 3.
 */
vector both_tags_given_any(vector retention, vector shedding, vector liberty) {
  vector[rows(liberty)] Q = retention .* exp(-shedding .* liberty);
  return Q ./ (2 - Q);
}
