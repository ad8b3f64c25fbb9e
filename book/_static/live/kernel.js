// Sums over a square grid in which each site counts by its distance: the products with D and G.

foa.Kernel = class Kernel {
  /** The fast sum errs by about 1e-16 of its largest result. Those below this share are redone. */
  static TRUSTED = 1e-8;

  /** `side` must be a multiple of 4. `weight` takes a distance in cells, and is never negative. */
  constructor(side, weight) {
    const span = 2 * side - 1; // offsets between cells run from 1 - side to side - 1
    this.side = side;
    this.weights = new Float64Array(side * span);
    for (let dy = 0; dy < side; dy++) {
      for (let dx = 1 - side; dx < side; dx++) {
        this.weights[dy * span + dx + side - 1] = weight(Math.hypot(dx, dy));
      }
    }

    // Along a row the sum is a convolution, which only rescales each cosine and sine wave.
    // `gains` holds that scale, for each wave and each offset between rows.
    this.waves = new Float64Array(2 * side * side);
    this.wavesBySite = new Float64Array(2 * side * side);
    this.gains = new Float64Array(2 * side * span);
    for (let wave = 0; wave < 2 * side; wave++) {
      const angle = (Math.PI * (wave % side + 0.5)) / side;
      const shape = wave < side ? Math.cos : Math.sin;
      const cosine = Float64Array.from({ length: side }, (_, x) => Math.cos(angle * x));
      for (let x = 0; x < side; x++) {
        this.waves[wave * side + x] = this.wavesBySite[x * 2 * side + wave] = shape(angle * x);
      }
      for (let dy = 0; dy < side; dy++) {
        const [row, middle] = [dy * span + side - 1, wave * span + side - 1];
        let gain = this.weights[row];
        for (let dx = 1; dx < side; dx++) gain += 2 * this.weights[row + dx] * cosine[dx];
        this.gains[middle + dy] = this.gains[middle - dy] = gain / side;
      }
    }
    this.split = new Float64Array(2 * side * side);
    this.mixed = new Float64Array(2 * side * side);
  }

  /** Fill `sums` with the sum over j of weight(distance from i to j) values[j], for each i. */
  apply(values, sums) {
    const { side, split, mixed } = this;
    const [waves, span] = [2 * side, 2 * side - 1];
    for (let y = 0; y < side; y++) {
      Kernel.#multiply(waves, side, this.waves, 0, side, values, y * side, split, y, side);
    }
    for (let w = 0; w < waves; w++) {
      const first = w * span + side - 1;
      Kernel.#multiply(side, side, this.gains, first, -1, split, w * side, mixed, w, waves);
    }
    for (let y = 0; y < side; y++) {
      Kernel.#multiply(
        side,
        waves,
        this.wavesBySite,
        0,
        waves,
        mixed,
        y * waves,
        sums,
        y * side,
        1,
      );
    }
    let largest = 0;
    for (let i = 0; i < sums.length; i++) if (sums[i] > largest) largest = sums[i];
    for (let i = 0; i < sums.length; i++) {
      if (sums[i] < Kernel.TRUSTED * largest) sums[i] = this.direct(values, i);
    }
    return sums;
  }

  /** One site's sum, term by term. It is slow, but nothing in it cancels. */
  direct(values, site) {
    const { side, weights } = this;
    const [row, column] = [Math.floor(site / side), site % side];
    let sum = 0;
    for (let y = 0; y < side; y++) {
      const first = Math.abs(y - row) * (2 * side - 1) + side - 1 - column;
      for (let x = 0; x < side; x++) sum += weights[first + x] * values[y * side + x];
    }
    return sum;
  }

  /**
   * A matrix times a vector. Row r starts at matrix[first + r * step], the vector at vector[from],
   * and result r goes to out[to + r * stride]. Four rows at once keep the processor busy.
   */
  static #multiply(rows, columns, matrix, first, step, vector, from, out, to, stride) {
    for (let r = 0; r < rows; r += 4, first += 4 * step, to += 4 * stride) {
      let a = 0, b = 0, c = 0, d = 0;
      for (let k = 0; k < columns; k++) {
        const value = vector[from + k], at = first + k;
        a += matrix[at] * value;
        b += matrix[at + step] * value;
        c += matrix[at + 2 * step] * value;
        d += matrix[at + 3 * step] * value;
      }
      out[to] = a;
      out[to + stride] = b;
      out[to + 2 * stride] = c;
      out[to + 3 * stride] = d;
    }
  }
};
