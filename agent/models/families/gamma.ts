// The logarithm of Γ and its first two derivatives, for x > 0: DLMF 5.5.1, 5.11.1, 5.11.2 and 5.15.8.
// A script cannot wait for a library, and one loaded in advance would slow every agent's start.

/** From here on, the terms of the series below are right to about 1e-15. */
const LARGE = 20;

export function logGamma(x: number): number {
  let [at, product] = [x, 1];
  while (at < LARGE) product *= at++;
  const u = 1 / (at * at);
  const series = (1 / 12 - u * (1 / 360 - u * (1 / 1260 - u * (1 / 1680 - u / 1188)))) / at;
  return (at - 0.5) * Math.log(at) - at + Math.log(2 * Math.PI) / 2 + series - Math.log(product);
}

export function digamma(x: number): number {
  let [at, sum] = [x, 0];
  while (at < LARGE) sum += 1 / at++;
  const u = 1 / (at * at);
  const series = u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u * (1 / 240 - u / 132))));
  return Math.log(at) - 0.5 / at - series - sum;
}

export function trigamma(x: number): number {
  let [at, sum] = [x, 0];
  for (; at < LARGE; at++) sum += 1 / (at * at);
  const u = 1 / (at * at);
  const series = u * (1 / 6 - u * (1 / 30 - u * (1 / 42 - u * (1 / 30 - (5 * u) / 66))));
  return (1 + 0.5 / at + series) / at + sum;
}
