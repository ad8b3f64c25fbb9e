// Anderson's acceleration of the iteration x <- x + step(x), as in foa/_support/anderson.py.

foa.Anderson = class Anderson {
  static MEMORY = 30;

  #weights;
  #last = null;
  #learnt = []; // changes in the weighted step, orthonormal, each with its change in x + step

  constructor(weights) {
    this.#weights = weights;
  }

  /** The next iterate. */
  next(x, step) {
    const now = {
      error: step.map((value, k) => this.#weights[k] * value),
      target: step.map((value, k) => x[k] + value),
    };
    if (this.#last) this.#learn(Anderson.#less(now, this.#last, 1));
    this.#last = now;
    return this.#unexplained(now).target;
  }

  #learn(change) {
    if (this.#learnt.length === Anderson.MEMORY) this.#learnt = [];
    const { error, target } = this.#unexplained(change);
    const length = Math.sqrt(Anderson.#dot(error, error));
    if (!(length > 1e-7 * Math.sqrt(Anderson.#dot(change.error, change.error)))) return;
    this.#learnt.push({
      error: error.map((value) => value / length),
      target: target.map((value) => value / length),
    });
  }

  /** What is left of a pair, once the changes seen so far have cancelled all the error they can. */
  #unexplained(pair) {
    for (const known of this.#learnt) {
      pair = Anderson.#less(pair, known, Anderson.#dot(pair.error, known.error));
    }
    return pair;
  }

  static #less(pair, other, times) {
    return {
      error: pair.error.map((value, k) => value - times * other.error[k]),
      target: pair.target.map((value, k) => value - times * other.target[k]),
    };
  }

  static #dot(a, b) {
    return a.reduce((total, value, k) => total + value * b[k], 0);
  }
};
