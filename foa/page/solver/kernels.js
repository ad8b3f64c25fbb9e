// Sums over all zones, weighted by how commuting and contact fade with distance.

foa.sum = (values) => values.reduce((total, value) => total + value, 0);

/** The log of the sum of exponentials, for exponents of any size. */
foa.logSumExp = (logs) => {
  const top = Math.max(...logs);
  return top + Math.log(foa.sum(logs.map((log) => Math.exp(log - top))));
};

foa.Kernels = class Kernels {
  /** G = exp(-θh t T), and D = agglomeration × exp(-τ × the mean of T both ways). */
  constructor({ thetaH, t, tau, agglomeration, land }, distances) {
    const K = land.length;
    this.commute = new Float64Array(K * K);
    this.contact = new Float64Array(K * K);
    for (let pair = 0; pair < K * K; pair++) {
      this.commute[pair] = Math.exp(-thetaH * t * distances[pair]);
    }
    for (let i = 0; i < K; i++) {
      for (let j = 0; j <= i; j++) {
        const apart = (distances[i * K + j] + distances[j * K + i]) / 2;
        this.contact[i * K + j] = this.contact[j * K + i] = agglomeration * Math.exp(-tau * apart);
      }
    }
  }

  /** F = D m. */
  benefit(firms) {
    return Kernels.#times(this.contact, firms);
  }

  /** Each home's view of the workplaces: ln(G exp(logs)). */
  toWork(logs) {
    return Kernels.#inLogs(logs, (values) => Kernels.#times(this.commute, values));
  }

  /** Each workplace's view of the homes: ln(Gᵀ exp(logs)). */
  toHome(logs) {
    return Kernels.#inLogs(logs, (values) => Kernels.#transposeTimes(this.commute, values));
  }

  static #inLogs(logs, product) {
    const top = Math.max(...logs);
    return product(logs.map((log) => Math.exp(log - top))).map((total) => top + Math.log(total));
  }

  static #times(matrix, values) {
    const K = values.length;
    const totals = new Float64Array(K);
    for (let i = 0; i < K; i++) {
      let total = 0;
      for (let j = 0; j < K; j++) total += matrix[i * K + j] * values[j];
      totals[i] = total;
    }
    return totals;
  }

  static #transposeTimes(matrix, values) {
    const K = values.length;
    const totals = new Float64Array(K);
    for (let i = 0; i < K; i++) {
      const value = values[i];
      for (let j = 0; j < K; j++) totals[j] += matrix[i * K + j] * value;
    }
    return totals;
  }
};
